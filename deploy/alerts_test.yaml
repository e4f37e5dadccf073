# promtool test rules deploy/alerts_test.yaml
rule_files: [alerts.yaml]
tests:
  - name: each fault raises its own alert, and a sound run none
    interval: 1m
    input_series:
      - {series: 'up{job="faintrack", instance="a:9100"}', values: 1x20}
      - {series: 'up{job="faintrack", instance="b:9100"}', values: 1x5 0x15}

      - {series: 'faintrack_steps_total{run="sound", stage="ingest"}', values: 0+600x20}
      - {series: 'faintrack_skipped_frames_total{run="sound", stage="ingest"}', values: 0+1x20}
      - {series: 'faintrack_fault{run="sound", stage="ingest"}', values: 0x20}

      - {series: 'faintrack_steps_total{run="blind", stage="ingest"}', values: 100x20}
      - {series: 'faintrack_skipped_frames_total{run="blind", stage="ingest"}', values: 0+600x20}
      - {series: 'faintrack_fault{run="blind", stage="ingest"}', values: 1x20}

      - {series: 'faintrack_steps_total{run="silent", stage="ingest"}', values: 100x20}
      - {series: 'faintrack_skipped_frames_total{run="silent", stage="ingest"}', values: 0x20}
      - {series: 'faintrack_fault{run="silent", stage="ingest"}', values: 0x20}

      - {series: 'faintrack_fault{run="odd", stage="em"}', values: 1x20}
      - {series: 'faintrack_given_up{run="odd", stage="em"}', values: 1x20}
    promql_expr_test:
      - expr: count by (alertname, run, instance) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="FaintrackStageDown", instance="b:9100"}', value: 1}
          - {labels: '{alertname="FaintrackNotTracking", run="blind"}', value: 1}
          - {labels: '{alertname="FaintrackSkippingFrames", run="blind"}', value: 1}
          - {labels: '{alertname="FaintrackSensorSilent", run="silent"}', value: 1}
          - {labels: '{alertname="FaintrackRunGivenUp", run="odd"}', value: 1}
    alert_rule_test:
      - alertname: FaintrackRunGivenUp
        eval_time: 1m
        exp_alerts:
          - exp_labels: {run: odd, stage: em, severity: page}
            exp_annotations: {summary: A copy of em has given up on run odd. Its /healthz says why.}

  - name: a fault that passes at once pages nobody
    interval: 10s
    input_series:
      - {series: 'faintrack_fault{run="a", stage="em"}', values: 0x5 1 0x20}
    alert_rule_test:
      - {alertname: FaintrackNotTracking, eval_time: 2m, exp_alerts: []}
