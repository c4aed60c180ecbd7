# Alert rules for Prometheus. `promtool test rules config/alerts.test.yml` runs their tests.
groups:
  - name: pcscf
    rules:
      - alert: PcscfDown
        expr: up{job="pcscf"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The edge does not answer Prometheus.
          description: Check that it runs, and read its log.

      - alert: PcscfNoUpstream
        expr: min without (upstream, state) (pcscf_upstream_state{state="down"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Every upstream is down, so nobody can register.
          description: Check the core. The status page says how each upstream failed.

      - alert: PcscfUpstreamDown
        expr: max without (state) (pcscf_upstream_state{state="down"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: An upstream is down.
          description: The status page says how it failed.

      - alert: PcscfRegistersUnanswered
        expr: sum without (reason) (increase(pcscf_refusals_total{reason="no_upstream"}[5m])) > 3
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No upstream takes the phones' REGISTERs.
          description: If the upstreams are up, what stands behind them is silent.

      - alert: PcscfStoreFailing
        expr: pcscf_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The store takes no changes, so a restart would lose registrations.
          description: Mend the disk or Redis, and do not restart the edge. It catches up by itself.

      - alert: PcscfShedding
        expr: sum without (reason) (rate(pcscf_refusals_total{reason=~"overloaded|table_full|too_many_(req|tra|con).*"}[2m])) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The edge is past a limit, and refuses new work.
          description: pcscf_refusals_total says which.

      - alert: PcscfMediaRelayDown
        expr: pcscf_media_relay_down == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: rtpengine does not answer, so calls through NATs are silent or refused.
          description: Start it. The edge finds it again by itself.

      - alert: PcscfOverwrites
        expr: sum without (reason) (increase(pcscf_registration_changes_total{reason="overwritten"}[10m])) > 3
        labels: {severity: warning}
        annotations:
          summary: Users keep overwriting each other's entries.
          description: Phones that share an address need SIP outbound.

      - alert: PcscfRegistrationsFailing
        expr: >-
          sum without (reason) (rate(pcscf_notices_total{reason=~"rejected|challenge_.*"}[5m]))
          > 0.05 + 0.25 * sum without (reason) (rate(pcscf_registration_changes_total{reason=~"registered|refreshed"}[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Many phones fail to authenticate or register.
          description: Look for wrong passwords, or for guessing, under recent refusals on the status page.

      - alert: PcscfRegistrationsLost
        expr: >-
          sum without (kind) (pcscf_entries) < 0.5 * sum without (kind) (pcscf_entries offset 5m)
          and sum without (kind) (pcscf_entries offset 5m) >= 10
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Half of the registrations have gone within five minutes.
          description: pcscf_registration_changes_total says why.

      - alert: PcscfCallsFailing
        expr: >-
          sum without (class) (rate(pcscf_call_attempts_total{class="5xx"}[5m]))
          > 0.1 * sum without (class) (rate(pcscf_call_attempts_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: More than a tenth of calls end in a server error.
          description: The timeline of a caller shows who sent it.

      - alert: PcscfSlow
        expr: >-
          histogram_quantile(0.99, rate(pcscf_processing_duration_seconds_bucket[5m])) > 0.01
          and rate(pcscf_processing_duration_seconds_count[5m]) > 10
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Messages spend more than 10 ms inside the edge.
          description: Check that the host has CPU to spare.

      - alert: PcscfFaults
        expr: increase(pcscf_faults_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A bug in pcscf has lost a message.
          description: Please report it with the stack trace from the log.
