"""The version of each format that users store. A later release reads every earlier one."""

RESULT_FORMAT = 1
GRAPH_FORMAT = 1
JOURNAL_FORMAT = 1
SCHEDULE_FORMAT = 1
UNFINISHED_FORMAT = 2
