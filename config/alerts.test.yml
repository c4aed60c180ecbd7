# For each alert, one edge that must raise it and one that must not.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="pcscf",instance="bad"}', values: 1 1 0x20}
      - {series: 'up{job="pcscf",instance="good"}', values: 1x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfDown",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_upstream_state{job="pcscf",instance="bad",upstream="1",state="down"}', values: 1x20}
      - {series: 'pcscf_upstream_state{job="pcscf",instance="bad",upstream="2",state="down"}', values: 1x20}
      - {series: 'pcscf_upstream_state{job="pcscf",instance="good",upstream="1",state="down"}', values: 1x20}
      - {series: 'pcscf_upstream_state{job="pcscf",instance="good",upstream="2",state="down"}', values: 0x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfNoUpstream",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_upstream_state{job="pcscf",instance="bad",upstream="1",state="down"}', values: 1x20}
      - {series: 'pcscf_upstream_state{job="pcscf",instance="good",upstream="1",state="down"}', values: 0x7 1 0x12}
      - {series: 'pcscf_upstream_state{job="pcscf",instance="good",upstream="1",state="up"}', values: 1x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfUpstreamDown",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_refusals_total{job="pcscf",instance="bad",reason="no_upstream"}', values: 0+5x20}
      - {series: 'pcscf_refusals_total{job="pcscf",instance="good",reason="no_upstream"}', values: 0x5 1x15}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfRegistersUnanswered",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_store_up{job="pcscf",instance="bad"}', values: 1 1 0x20}
      - {series: 'pcscf_store_up{job="pcscf",instance="good"}', values: 1x8 0 1x12}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfStoreFailing",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_refusals_total{job="pcscf",instance="bad",reason="too_many_requests"}', values: 0+5x20}
      - {series: 'pcscf_refusals_total{job="pcscf",instance="good",reason="overloaded"}', values: 9x20}
      - {series: 'pcscf_refusals_total{job="pcscf",instance="good",reason="too_many_hops"}', values: 0+5x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfShedding",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_media_relay_down{job="pcscf",instance="bad"}', values: 0 0 1x20}
      - {series: 'pcscf_media_relay_down{job="pcscf",instance="good"}', values: 0x8 1 0x12}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfMediaRelayDown",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_registration_changes_total{job="pcscf",instance="bad",reason="overwritten"}', values: 0+1x20}
      - {series: 'pcscf_registration_changes_total{job="pcscf",instance="good",reason="overwritten"}', values: 0x5 1x15}
      - {series: 'pcscf_registration_changes_total{job="pcscf",instance="good",reason="registered"}', values: 0+9x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfOverwrites",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_notices_total{job="pcscf",instance="bad",reason="rejected"}', values: 0+60x20}
      - {series: 'pcscf_registration_changes_total{job="pcscf",instance="bad",reason="registered"}', values: 0+60x20}
      - {series: 'pcscf_notices_total{job="pcscf",instance="good",reason="rejected"}', values: 0+6x20}
      - {series: 'pcscf_notices_total{job="pcscf",instance="good",reason="challenged"}', values: 0+600x20}
      - {series: 'pcscf_registration_changes_total{job="pcscf",instance="good",reason="registered"}', values: 0+600x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfRegistrationsFailing",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_entries{job="pcscf",instance="bad",kind="flow"}', values: 100x7 20x12}
      - {series: 'pcscf_entries{job="pcscf",instance="good",kind="flow"}', values: 4x7 0x12}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfRegistrationsLost",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_call_attempts_total{job="pcscf",instance="bad",class="5xx"}', values: 0+20x20}
      - {series: 'pcscf_call_attempts_total{job="pcscf",instance="bad",class="2xx"}', values: 0+60x20}
      - {series: 'pcscf_call_attempts_total{job="pcscf",instance="good",class="5xx"}', values: 0+1x20}
      - {series: 'pcscf_call_attempts_total{job="pcscf",instance="good",class="4xx"}', values: 0+60x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfCallsFailing",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_processing_duration_seconds_bucket{job="pcscf",instance="bad",le="0.01"}', values: 0+900x20}
      - {series: 'pcscf_processing_duration_seconds_bucket{job="pcscf",instance="bad",le="0.05"}', values: 0+1000x20}
      - {series: 'pcscf_processing_duration_seconds_bucket{job="pcscf",instance="bad",le="+Inf"}', values: 0+1000x20}
      - {series: 'pcscf_processing_duration_seconds_count{job="pcscf",instance="bad"}', values: 0+1000x20}
      - {series: 'pcscf_processing_duration_seconds_bucket{job="pcscf",instance="good",le="0.01"}', values: 0+1000x20}
      - {series: 'pcscf_processing_duration_seconds_bucket{job="pcscf",instance="good",le="0.05"}', values: 0+1000x20}
      - {series: 'pcscf_processing_duration_seconds_bucket{job="pcscf",instance="good",le="+Inf"}', values: 0+1000x20}
      - {series: 'pcscf_processing_duration_seconds_count{job="pcscf",instance="good"}', values: 0+1000x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfSlow",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]

  - interval: 1m
    input_series:
      - {series: 'pcscf_faults_total{job="pcscf",instance="bad"}', values: 0x5 1x15}
      - {series: 'pcscf_faults_total{job="pcscf",instance="good"}', values: 0x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="PcscfFaults",alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 1}]
