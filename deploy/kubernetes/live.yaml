# The page listens on the pod's loopback: kubectl port-forward deployment/ddfs-live 8643
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ddfs-live
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: live}
  template:
    metadata:
      labels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: live}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: live
          image: ddfs-coordinator
          imagePullPolicy: IfNotPresent
          command: [ddfs, serve, --launcher, external, --broker, "mqtt://ddfs-broker",
                    --wait-for-broker, --timeout, "300"]
          args: [petersen]  # or /graphs/FILE, from the ConfigMap ddfs-graphs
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
      volumes:
        - name: login
          secret: {secretName: ddfs-login, defaultMode: 0440}
        - name: graphs
          configMap: {name: ddfs-graphs, optional: true}
