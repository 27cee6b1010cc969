# The Snakemake profile behind `highground run --slurm`.
executor: slurm
jobs: 100               # submitted at once
cores: 4                # the most that one job, or one group of short jobs, asks for
local-cores: 2          # for downloads, on the submit host
retries: 2              # each with more memory and time
latency-wait: 60        # seconds for a shared disk to show a job's outputs
slurm-init-seconds-before-status-checks: 10
slurm-status-command: squeue  # sacct never answers on a cluster with no accounting
