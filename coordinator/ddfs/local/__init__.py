"""The engines that run on this machine, between the kernels and the API or the commands."""
