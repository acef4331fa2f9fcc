apiVersion: v1
kind: Service
metadata:
  name: ddfs-broker
spec:
  selector: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: broker}
  ports:
    - {name: mqtt, port: 1883}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ddfs-broker
spec:
  replicas: 1
  strategy: {type: Recreate}  # two brokers at once would split the nodes
  selector:
    matchLabels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: broker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: broker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: broker
          image: ddfs-node
          imagePullPolicy: IfNotPresent
          command: [python3, -m, ddfs_node.mosquitto]
          env:
            - {name: DDFS_CREDENTIALS_FILE, value: /credentials/login}
          resources:
            requests: {cpu: 100m, memory: 64Mi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: login, mountPath: /credentials, readOnly: true}
          readinessProbe:
            tcpSocket: {port: 1883}
      volumes:
        - name: login
          secret: {secretName: ddfs-login, defaultMode: 0440}
