# The claim needs a default StorageClass, or a volume of your own that user 10001 owns.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: ddfs-out
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: ddfs-coordinator
spec:
  backoffLimit: 6
  podFailurePolicy:  # a coordinator that was killed is resumed; a verdict or an error is final
    rules:
      - action: FailJob
        onExitCodes: {containerName: coordinator, operator: In, values: [1, 2, 3]}
  template:
    metadata:
      labels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: coordinator}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: ddfs-coordinator
          imagePullPolicy: IfNotPresent
          command: [ddfs, run, --launcher, external, --broker, "mqtt://ddfs-broker",
                    --wait-for-broker, --timeout, "300", --out, /out, --resume]
          args: [petersen]  # or /graphs/FILE, from the ConfigMap ddfs-graphs, or /large-graph
          env:
            - {name: DDFS_CREDENTIALS_FILE, value: /credentials/login}
          resources:
            requests: {cpu: 500m, memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: login, mountPath: /credentials, readOnly: true}
            - {name: graphs, mountPath: /graphs, readOnly: true}
            - {name: out, mountPath: /out}
      volumes:
        - name: login
          secret: {secretName: ddfs-login, defaultMode: 0440}
        - name: graphs
          configMap: {name: ddfs-graphs, optional: true}
        - name: out
          persistentVolumeClaim: {claimName: ddfs-out}
