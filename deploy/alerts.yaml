# Prometheus rules for the stages' --metrics. They expect those to be scraped by a job named faintrack.
groups:
  - name: faintrack
    rules:
      - alert: FaintrackStageDown
        expr: up{job="faintrack"} == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "The stage at {{ $labels.instance }} does not answer."

      - alert: FaintrackNotTracking
        expr: faintrack_fault == 1 unless faintrack_given_up == 1
        for: 30s
        labels: {severity: page}
        annotations:
          summary: "Run {{ $labels.run }} is not being tracked. /healthz of {{ $labels.stage }} says why."

      - alert: FaintrackRunGivenUp
        expr: faintrack_given_up == 1
        labels: {severity: page}
        annotations:
          summary: "A copy of {{ $labels.stage }} has given up on run {{ $labels.run }}. Its /healthz says why."

      - alert: FaintrackSkippingFrames
        expr: |
          rate(faintrack_skipped_frames_total{stage="ingest"}[5m])
            > 0.05 * rate(faintrack_steps_total{stage="ingest"}[5m])
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Run {{ $labels.run }} skips one frame in twenty, or more."

      # For a sensor that is meant to pause for longer, lengthen the window.
      - alert: FaintrackSensorSilent
        expr: |
          increase(faintrack_steps_total{stage="ingest"}[5m]) + increase(faintrack_skipped_frames_total[5m]) == 0
            unless faintrack_fault == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Run {{ $labels.run }} has had no frame for ten minutes."
