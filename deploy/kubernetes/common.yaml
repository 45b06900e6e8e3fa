# What single.yaml and cluster.yaml share. The secrets frhd-tokens and frhd-tls must exist.
apiVersion: v1
kind: ConfigMap
metadata:
  name: frhd
data:
  FRHD_AUTH_TOKENS: /etc/frhd/tokens
  FRHD_TLS_CERT: /etc/frhd/tls.crt
  FRHD_TLS_KEY: /etc/frhd/tls.key
  FRHD_DRAIN_TIMEOUT: 90s
---
apiVersion: v1
kind: Service
metadata:
  name: frhd
spec:
  selector: { app.kubernetes.io/name: frhd, app.kubernetes.io/component: api }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
---
# For Prometheus: one address for each replica, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: frhd-metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: frhd }
  ports:
    - { name: metrics, port: 9464, targetPort: metrics }
