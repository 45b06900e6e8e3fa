# promtool test rules deploy/prometheus/alerts-test.yaml
# Each case must raise its own alert and no other. A series has one value a minute.
rule_files: [alerts.yaml]

tests:
  - name: a busy server that is well
    interval: 1m
    input_series:
      - &up { series: 'up{job="frhd", instance="a"}', values: 1x60 }
      - &queue { series: frhd_queue_depth, values: 5x60 }
      - { series: frhd_workers_busy, values: 2x60 }
      - &succeeded { series: 'frhd_jobs_total{outcome="succeeded"}', values: 0+20x60 }
      - { series: 'frhd_jobs_total{outcome="failed"}', values: 0+1x60 }
      - { series: 'frhd_queue_wait_seconds_bucket{le="1000"}', values: 0+19x60 }
      - &waits { series: 'frhd_queue_wait_seconds_bucket{le="3000"}', values: 0+20x60 }
      - &all_waits { series: 'frhd_queue_wait_seconds_bucket{le="+Inf"}', values: 0+20x60 }
      - { series: 'frhd_refusals_total{reason="invalid"}', values: 0+100x60 }
      - { series: 'frhd_refusals_total{reason="unauthenticated"}', values: 0+5x60 }
      - { series: frhd_disk_reserved_bytes, values: 80x60 }
      - &disk { series: frhd_disk_limit_bytes, values: 100x60 }
      - { series: frhd_memory_resident_bytes, values: 110x60 }
      - &memory { series: frhd_memory_limit_bytes, values: 100x60 }
    promql_expr_test:
      - &firing { expr: 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 1h }

  - interval: 1m
    input_series:
      - { series: 'up{job="frhd", instance="a"}', values: 0x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdDown"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - { series: 'up{job="frhd", instance="b"}', values: 0x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdReplicaDown"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - *queue
      - { series: frhd_workers_busy, values: 0x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdQueueStuck"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - *waits
      - *all_waits
      - { series: 'frhd_queue_wait_seconds_bucket{le="1000"}', values: 0+17x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdQueueSlow"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - *succeeded
      - { series: 'frhd_jobs_total{outcome="failed"}', values: 0+3x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdJobsFailing"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - { series: 'frhd_refusals_total{reason="queue_full"}', values: 0+1x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdRefusingWork"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - { series: 'frhd_refusals_total{reason="disk_full"}', values: 0x55 1x5 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdDiskFull"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - *disk
      - { series: frhd_disk_reserved_bytes, values: 95x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdDiskNearLimit"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - *memory
      - { series: frhd_memory_resident_bytes, values: 130x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdMemoryOverLimit"}', value: 1 }] }

  - interval: 1m
    input_series:
      - *up
      - { series: 'frhd_refusals_total{reason="unauthenticated"}', values: 0+90x60 }
    promql_expr_test:
      - { <<: *firing, exp_samples: [{ labels: '{alertname="FrhdWrongTokens"}', value: 1 }] }
