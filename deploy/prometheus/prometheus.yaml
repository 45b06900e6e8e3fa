global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: frhd  # The rules and the dashboard rely on this name.
    dns_sd_configs:
      - { names: [frhd], type: A, port: 9464 }
