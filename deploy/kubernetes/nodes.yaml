apiVersion: apps/v1
kind: Deployment
metadata:
  name: ddfs-node
spec:
  replicas: 12  # one for each vertex, and two spares for pods that wait in the restart back-off
  selector:
    matchLabels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: node}
  template:
    metadata:
      labels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: node}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: node
          image: ddfs-node
          imagePullPolicy: IfNotPresent
          command: [python3, -m, ddfs_node, --broker, "mqtt://ddfs-broker", --killable]
          env:
            - {name: DDFS_CREDENTIALS_FILE, value: /credentials/login}
          resources:
            requests: {cpu: 10m, memory: 32Mi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: login, mountPath: /credentials, readOnly: true}
      volumes:
        - name: login
          secret: {secretName: ddfs-login, defaultMode: 0440}
