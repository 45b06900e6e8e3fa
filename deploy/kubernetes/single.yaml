# One server, with its jobs on a volume. Apply it with common.yaml.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: frhd-state
spec:
  accessModes: [ReadWriteOnce]
  resources: { requests: { storage: 200Gi } }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: frhd
spec:
  replicas: 1
  strategy: { type: Recreate }  # A second server on the same folder would be refused.
  selector:
    matchLabels: &labels { app.kubernetes.io/name: frhd, app.kubernetes.io/component: api }
  template:
    metadata: { labels: *labels }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # They would add variables that start with FRHD_.
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: server
          image: frhd-server:0.2.0
          envFrom: [configMapRef: { name: frhd }]
          ports: [{ name: grpc, containerPort: 50051 }, { name: metrics, containerPort: 9464 }]
          # The server sizes its threads and memory to the limits.
          resources: { limits: { cpu: "4", memory: 16Gi } }
          startupProbe: { httpGet: { path: /livez, port: metrics }, failureThreshold: 30 }
          livenessProbe: { httpGet: { path: /livez, port: metrics }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /readyz, port: metrics }, timeoutSeconds: 5 }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: state, mountPath: /var/lib/frhd }
            - { name: secrets, mountPath: /etc/frhd, readOnly: true }
      volumes:
        - { name: state, persistentVolumeClaim: { claimName: frhd-state } }
        - name: secrets
          projected: { sources: [secret: { name: frhd-tokens }, secret: { name: frhd-tls }] }
