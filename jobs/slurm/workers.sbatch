#!/bin/bash
# One job at 1, 2, 4, … ranks, up to --ntasks, for: locus-plot workers results/slurm/workers/million-*-ranks.h5
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/workers.sbatch [JOB.toml]
# Only an unbroken run can be timed. Submitted again, it keeps the finished runs and repeats the others.
#SBATCH --job-name=workers
#SBATCH --ntasks=8
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=1:00:00
#SBATCH --no-requeue

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
job=${1:-$home/jobs/million.toml}
all_ranks=${SLURM_NTASKS:-1}
for ((doubled = 1; doubled < 2 * all_ranks; doubled *= 2)); do
    ranks=$((doubled < all_ranks ? doubled : all_ranks))
    output=results/slurm/workers/$(basename -- "$job" .toml)-$ranks-ranks.h5
    "${LOCUS:-locus}" turn --timed-ranks "$ranks" -o "$output" -- "$job" || exit
done
