# SPDX-License-Identifier: GPL-2.0
# Prometheus alert rules for the textfile that pagewrightd writes.
groups:
  - name: pagewright
    rules:
      - alert: PagewrightDaemonDown
        expr: pagewright_daemon_running == 0 or time() - pagewright_last_write_timestamp_seconds > 600
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: pagewrightd has stopped on {{ $labels.instance }}; the policies carry on without it
      - alert: PagewrightConfigRefused
        expr: pagewright_config_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The config was refused on {{ $labels.instance }}; see 'journalctl -u pagewrightd'
      - alert: PagewrightWatchdog
        expr: pagewright_policy_stopped_by_watchdog == 1
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.policy }} was switched off on {{ $labels.instance }} by the {{ $labels.reason }}"
      - alert: PagewrightUpgradePending
        expr: pagewright_upgrade_pending == 1
        for: 1d
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.instance }} runs another release's modules; run 'pagewright upgrade'"
