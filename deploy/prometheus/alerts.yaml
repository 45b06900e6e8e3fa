groups:
  - name: frhd
    rules:
      - alert: FrhdDown
        expr: absent(up{job="frhd"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations: { summary: No server answers. }

      - alert: FrhdReplicaDown
        expr: up{job="frhd"} == 0 and on () count(up{job="frhd"} == 1) > 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} does not answer, though others do." }

      - alert: FrhdQueueStuck
        expr: max(frhd_queue_depth) > 0 and sum(frhd_workers_busy) == 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "{{ $value }} jobs wait, and no worker is solving." }

      - alert: FrhdQueueSlow
        expr: histogram_quantile(0.9, sum by (le) (rate(frhd_queue_wait_seconds_bucket[30m]))) > 1000
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "A tenth of the jobs wait over 1000 s: add workers." }

      - alert: FrhdJobsFailing
        expr: sum(rate(frhd_jobs_total{outcome="failed"}[30m])) / sum(rate(frhd_jobs_total[30m])) > 0.1
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "{{ $value | humanizePercentage }} of the jobs fail: see the log." }

      - alert: FrhdRefusingWork
        expr: sum by (reason) (rate(frhd_refusals_total{reason=~"queue_full|too_many_streams|disk_limit"}[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "Callers keep being turned away for {{ $labels.reason }}." }

      - alert: FrhdDiskFull
        expr: increase(frhd_refusals_total{reason="disk_full"}[15m]) > 0
        labels: { severity: critical }
        annotations: { summary: "The file system of {{ $labels.instance }} is full." }

      - alert: FrhdDiskNearLimit
        expr: frhd_disk_reserved_bytes / frhd_disk_limit_bytes > 0.9
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} nears --disk-limit: shorten --job-ttl, or add disk." }

      - alert: FrhdMemoryOverLimit
        # By default the container's own limit is at 1.33.
        expr: frhd_memory_resident_bytes / frhd_memory_limit_bytes > 1.25
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} holds much more than --memory-limit." }

      - alert: FrhdWrongTokens
        expr: sum(rate(frhd_refusals_total{reason="unauthenticated"}[5m])) > 1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: Calls keep coming with a missing or wrong token. }
