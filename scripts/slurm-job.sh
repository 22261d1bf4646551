#!/usr/bin/env bash
# Runs one config on several GPUs, and submits itself again until the run is finished:
#   sbatch scripts/slurm-job.sh disk.toml runs/disk
# Set the lines below for your cluster, and keep --max-wall-time a little under --time.
# If its MpiDefault does not suit your MPI, submit with SLURM_MPI_TYPE=pmix in the environment.
#SBATCH --job-name=graindrift
#SBATCH --ntasks=4
#SBATCH --gpus-per-task=1
#SBATCH --time=12:00:00
set -euo pipefail

# `hardware` refuses a software adapter, which would spend the whole allocation on the CPU.
srun --kill-on-bad-exit graindrift run "$1" --out "$2" --device hardware --resume --max-wall-time 11:50:00

if grep -q '"status": "interrupted"' "$2/run.json"; then
  sbatch "$0" "$@"
fi
