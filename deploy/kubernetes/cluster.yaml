# Replicas that take calls, and replicas that solve. Apply it with common.yaml and nats.yaml.
# It is a list so that the two deployments can share their parts.
apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: PersistentVolumeClaim
    metadata: { name: frhd-cubes }
    spec:
      accessModes: [ReadWriteMany]  # Such as NFS: every replica sees the same files.
      resources: { requests: { storage: 1Ti } }

  - apiVersion: v1
    kind: ConfigMap
    metadata: { name: frhd-cluster }
    data:
      FRHD_NATS: nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
      FRHD_NATS_REPLICAS: "3"
      FRHD_WORKERS: "2"

  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: frhd-api }
    spec:
      replicas: 2
      selector:
        matchLabels: &api { app.kubernetes.io/name: frhd, app.kubernetes.io/component: api }
      template:
        metadata: { labels: *api }
        spec:
          <<: &pod
            automountServiceAccountToken: false
            enableServiceLinks: false
            terminationGracePeriodSeconds: 120
            # Most shared volumes ignore fsGroup. Give the exported folder to user 10001 instead.
            securityContext:
              { runAsNonRoot: true, fsGroup: 10001, fsGroupChangePolicy: OnRootMismatch,
                seccompProfile: { type: RuntimeDefault } }
            volumes:
              - { name: cubes, persistentVolumeClaim: { claimName: frhd-cubes } }
              - name: secrets
                projected: { sources: [secret: { name: frhd-tokens }, secret: { name: frhd-tls }] }
          containers:
            - <<: &server
                name: server
                image: frhd-server:0.2.0
                envFrom: [configMapRef: { name: frhd }, configMapRef: { name: frhd-cluster }]
                ports: [{ name: grpc, containerPort: 50051 }, { name: metrics, containerPort: 9464 }]
                startupProbe: { httpGet: { path: /livez, port: metrics }, failureThreshold: 30 }
                livenessProbe: { httpGet: { path: /livez, port: metrics }, timeoutSeconds: 5 }
                readinessProbe: { httpGet: { path: /readyz, port: metrics }, timeoutSeconds: 5 }
                securityContext:
                  { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true,
                    capabilities: { drop: [ALL] } }
                volumeMounts:
                  - { name: cubes, mountPath: /var/lib/frhd }
                  - { name: secrets, mountPath: /etc/frhd, readOnly: true }
              env: [{ name: FRHD_ROLE, value: api }]
              # Its memory limit sets the size of tiles, so it must be that of the workers.
              resources: { requests: { cpu: "1", memory: 1Gi }, limits: { cpu: "4", memory: 16Gi } }

  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: frhd-worker }
    spec:  # The number of replicas is left to autoscaling.yaml, or to kubectl scale.
      selector:
        matchLabels: &worker { app.kubernetes.io/name: frhd, app.kubernetes.io/component: worker }
      template:
        metadata: { labels: *worker }
        spec:
          <<: *pod
          containers:
            - <<: *server
              env: [{ name: FRHD_ROLE, value: worker }]
              resources: { limits: { cpu: "4", memory: 16Gi } }
