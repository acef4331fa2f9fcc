# ddfs's pods may reach the broker and DNS, and nothing else. Only they may reach the broker.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ddfs
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: ddfs}
  policyTypes: [Ingress, Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: broker}
      ports:
        - {port: 1883, protocol: TCP}
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ddfs-broker
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: ddfs, app.kubernetes.io/component: broker}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: ddfs}
      ports:
        - {port: 1883, protocol: TCP}
