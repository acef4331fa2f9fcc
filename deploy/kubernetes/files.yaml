# `kubectl cp` needs a running container, so it cannot read a finished coordinator's run folder.
# This pod holds the same volume for an hour: kubectl cp ddfs-files:/out run
apiVersion: v1
kind: Pod
metadata:
  name: ddfs-files
  labels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: files}
spec:
  restartPolicy: Never
  terminationGracePeriodSeconds: 1  # as a container's first process, sleep ignores SIGTERM
  automountServiceAccountToken: false
  enableServiceLinks: false
  securityContext:
    runAsNonRoot: true
    runAsUser: 10001
    fsGroup: 10001
    seccompProfile: {type: RuntimeDefault}
  containers:
    - name: files
      image: ddfs-node
      imagePullPolicy: IfNotPresent
      command: [sleep, "3600"]
      resources:
        requests: {cpu: 10m, memory: 16Mi}
      securityContext:
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
      volumeMounts:
        - {name: out, mountPath: /out}
  volumes:
    - name: out
      persistentVolumeClaim: {claimName: ddfs-out}
