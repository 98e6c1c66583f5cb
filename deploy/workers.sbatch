#!/bin/sh
# Starts dsweep workers that give their allocation back once they are idle, and
# queue again at their time limit while a sweep is unfinished.
#
#   sbatch [--array=1-50] workers.sbatch CLUSTER_FILE [more worker flags]
#
#SBATCH --job-name=dsweep
#SBATCH --array=1-8
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

cluster=${1:?usage: sbatch workers.sbatch CLUSTER_FILE [more worker flags]}
shift

threads=${DSWEEP_THREADS:-1} previous=
for word; do
  case $previous=$word in
  --threads=* | *=--threads=*) threads=${word#--threads=} ;;
  esac
  previous=$word
done
case $threads in
'' | 0* | *[!0-9]*) threads=1 ;; # dsweep says what is wrong with it.
esac
cpus=${SLURM_CPUS_PER_TASK:-1}

dsweep worker --cluster "$cluster" --slots "$((cpus > threads ? cpus / threads : 1))" \
  --name "slurm-${SLURM_JOB_ID:-0}" --idle-exit 2m "$@" &
worker=$!

# A worker hands its cells back on SIGTERM. A signal cuts a wait short.
signal=
trap 'signal=USR1; kill "$worker" || :' USR1
trap 'signal=TERM; kill "$worker" || :' TERM
status=0
wait "$worker" || status=$?
[ -n "$signal" ] || exit "$status"
wait

if [ "$signal" = USR1 ] && dsweep status --cluster "$cluster" --json | grep -q '"state": *"active"'; then
  # The job ID of an array's last task stands for the whole array.
  scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
fi
