# The standard deployments, on a work pool whose workers have audit-flows installed:
#
#   prefect work-pool create audits --type process
#   prefect deploy --all --prefect-file deployments/prefect.yaml
#   export PAYMENTS_URL=postgresql://...   # for the last one below
#   AUDIT_FLOWS_MODULES=$PWD/deployments/nightly_records.py prefect worker start --pool audits
#
# Workers run each flow in a temporary folder, so give them modules and stores by absolute path.
name: audit-flows
pull: [] # the flows come with the package, so there is no code to fetch

definitions:
  pool: &pool
    name: audits

deployments:
  # The short forms. Their dropdowns are boxes to type in until one of them has run.
  - name: 1. Start an audit (pool)
    entrypoint: audit_flows.flows.deployed.quick_start
    work_pool: *pool

  - name: 2. Continue an audit (pool)
    entrypoint: audit_flows.flows.deployed.quick_continue
    work_pool: *pool

  - name: 3. Read a report (pool)
    entrypoint: audit_flows.flows.deployed.read_report
    work_pool: *pool

  - name: 4. Register a population (pool)
    entrypoint: audit_flows.flows.deployed.add_population
    work_pool: *pool

  - name: 5. Raise a budget (pool)
    entrypoint: audit_flows.flows.deployed.raise_budget
    work_pool: *pool

  - name: 6. Correct a value (pool)
    entrypoint: audit_flows.flows.deployed.correct_value
    work_pool: *pool

  - name: 7. Refresh the lists (pool)
    entrypoint: audit_flows.flows.deployed.refresh_lists
    work_pool: *pool
    schedules:
      - cron: 0 * * * * # for what is done outside these forms, as at the command line
        slug: hourly

  - name: Archive an audit (pool)
    entrypoint: audit_flows.flows.deployed.archive_audit
    work_pool: *pool

  - name: Bring an audit back (pool)
    entrypoint: audit_flows.flows.deployed.unarchive_audit
    work_pool: *pool

  - name: Free old rows (pool)
    entrypoint: audit_flows.flows.deployed.prune_store
    work_pool: *pool

  - name: Enter a hand count (pool)
    entrypoint: audit_flows.flows.deployed.enter_hand_count
    work_pool: *pool

  # The full forms.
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
      keep: 5000
      source: payments
      measure: payment-is-wrong
    schedules:
      # With a slug and no `active: true`, a paused schedule stays paused when deployed again.
      - cron: 0 2 * * *
        slug: nightly
