# SPDX-License-Identifier: GPL-2.0-or-later
# Prometheus alert rules for gsnd. List this file under rule_files, and scrape
# the agents in a job named gsn.
groups:
  - name: gsn
    rules:
      - alert: GsnAgentDown
        expr: up{job="gsn"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "gsnd on {{ $labels.instance }} does not answer. No context can be activated."

      - alert: GsnPeerDown
        expr: gsn_peer_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Peer {{ $labels.peer }} does not answer. See gsn peer show."

      - alert: GsnApnDown
        expr: gsn_apn_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The link of APN {{ $labels.apn }} is down. Run gsn doctor."

      - alert: GsnPoolNearlyFull
        expr: gsn_pool_used_addresses / gsn_pool_addresses > 0.9
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "APN {{ $labels.apn }} is short of addresses. Add a pool and reload."

      - alert: GsnChargingStopped
        expr: gsn_charging_alarm == 1
        for: 0m
        labels: {severity: critical}
        annotations:
          summary: "Charging records cannot be written. Free some disk space."

      - alert: GsnActivationsRejected
        expr: >-
          sum by (instance) (rate(gsn_gtpc_responses_total{role="ggsn",
            type="create-pdp-context-response", cause!~"request-accepted|new-pdp-type.*"}[5m]))
          / sum by (instance) (rate(gsn_gtpc_responses_total{role="ggsn",
            type="create-pdp-context-response"}[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over a tenth of activations are rejected. The log names the causes."

      - alert: GsnOverloaded
        expr: rate(gsn_gtpc_dropped_total{reason="overload"}[5m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Requests arrive faster than the agent serves them."

      - alert: GsnPacketsDropped
        expr: rate(gsn_link_drops_total[5m]) > 100
        for: 10m
        labels: {severity: info}
        annotations:
          summary: "Link {{ $labels.link }} drops packets for {{ $labels.reason }}."

      - alert: GsnHlrUnreachable
        expr: gsn_sgsn_hlr_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The SGSN has no register. No mobile can attach."

      - alert: GsnReloadFailed
        expr: gsn_config_reload_failed == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The configuration file is not in force. Check it with gsnd -t."
