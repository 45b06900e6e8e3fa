# Three NATS nodes with JetStream. They have no credentials, so a policy lets only FRHD reach them.
apiVersion: v1
kind: Service
metadata:
  name: nats
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: nats }
  publishNotReadyAddresses: true  # The nodes must find each other before any is ready.
  ports: [{ name: client, port: 4222 }, { name: cluster, port: 6222 }]
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nats
spec:
  replicas: 3
  serviceName: nats
  podManagementPolicy: Parallel
  selector:
    matchLabels: &labels { app.kubernetes.io/name: nats }
  template:
    metadata: { labels: *labels }
    spec:
      automountServiceAccountToken: false
      securityContext: { runAsUser: 1000, fsGroup: 1000, seccompProfile: { type: RuntimeDefault } }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: *labels }
      containers:
        - name: nats
          image: nats:2.9
          env: [{ name: POD, valueFrom: { fieldRef: { fieldPath: metadata.name } } }]
          args:
            - --name=$(POD)
            - --jetstream
            - --store_dir=/data
            - --http_port=8222
            - --cluster_name=frhd
            - --cluster=nats://0.0.0.0:6222
            - --routes=nats://nats-0.nats:6222,nats://nats-1.nats:6222,nats://nats-2.nats:6222
          resources: { requests: { cpu: 250m }, limits: { memory: 1Gi } }
          readinessProbe: { httpGet: { path: /healthz, port: 8222 } }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts: [{ name: data, mountPath: /data }]
  volumeClaimTemplates:
    - metadata: { name: data }
      spec: { accessModes: [ReadWriteOnce], resources: { requests: { storage: 10Gi } } }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nats
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app.kubernetes.io/name: nats } }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nats
spec:
  podSelector: { matchLabels: { app.kubernetes.io/name: nats } }
  ingress:
    - from:
        - podSelector:
            matchExpressions: [{ key: app.kubernetes.io/name, operator: In, values: [frhd, nats] }]
