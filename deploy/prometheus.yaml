# Scrapes the systemd units of predict, em, manage and one ingest, and applies the alerts.
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: faintrack
    scrape_interval: 15s
    static_configs:
      - targets: ["127.0.0.1:9461", "127.0.0.1:9462", "127.0.0.1:9463", "127.0.0.1:9470"]
