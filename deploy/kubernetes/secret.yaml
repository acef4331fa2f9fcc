# The login is empty on purpose, so that no cluster starts with a published password.
# docs/deploy.md has the command that fills it. Until then the broker refuses to start.
apiVersion: v1
kind: Secret
metadata:
  name: ddfs-login
type: Opaque
stringData:
  login: ""
