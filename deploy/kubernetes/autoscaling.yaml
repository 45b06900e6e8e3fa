# Scales the workers with the jobs that wait or run. It needs KEDA, and a Prometheus that scrapes
# the service frhd-metrics.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: frhd-worker
spec:
  scaleTargetRef: { name: frhd-worker }
  minReplicaCount: 1
  maxReplicaCount: 20
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring.svc:9090  # Change it to yours.
        # Every replica reports the whole queue.
        query: max(frhd_queue_depth) + sum(frhd_workers_busy)
        threshold: "2"  # Jobs for each replica: FRHD_WORKERS.
