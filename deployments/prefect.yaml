# The standard deployments, on a work pool whose workers have audit-flows installed:
#
#   prefect work-pool create audits --type process
#   prefect deploy --all --prefect-file deployments/prefect.yaml
#   AUDIT_FLOWS_MODULES=$PWD/deployments/nightly_records.py prefect worker start --pool audits
#
# Workers run each flow in a temporary folder, so give them modules and stores by absolute path.
name: audit-flows
pull: [] # the flows come with the package, so there is no code to fetch

definitions:
  pool: &pool
    name: audits

deployments:
  - name: pooled
    entrypoint: audit_flows.start_audit
    work_pool: *pool

  - name: pooled
    entrypoint: audit_flows.continue_audit
    work_pool: *pool

  - name: pooled
    entrypoint: audit_flows.rollout_wave
    work_pool: *pool

  - name: pooled-nightly-records
    entrypoint: audit_flows.recurring_audit
    work_pool: *pool
    parameters:
      plan: { name: errors, population: payments, claim: mean < 5%, budget: 2000 }
      source: payments
      measure: payment-is-wrong
    schedules:
      # With a slug and no `active: true`, a paused schedule stays paused when deployed again.
      - cron: 0 2 * * *
        slug: nightly
