#!/bin/sh
# Starts dsweep workers that give their allocation back once they are idle.
#
#   sbatch [--array=1-50] workers.sbatch CLUSTER_FILE [more worker flags]
#
#SBATCH --job-name=dsweep
#SBATCH --array=1-8
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=12:00:00
# A worker hands its cells back on SIGTERM, so have it sent before the time limit.
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
set -eu

cluster=${1:?usage: sbatch workers.sbatch CLUSTER_FILE [more worker flags]}
shift

exec dsweep worker --cluster "$cluster" --slots "${SLURM_CPUS_PER_TASK:-1}" \
  --name "slurm-${SLURM_JOB_ID:-0}" --idle-exit 2m "$@"
