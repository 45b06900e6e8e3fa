apiVersion: 1
providers:
  - name: frhd
    type: file
    options: { path: /etc/grafana/dashboards }
