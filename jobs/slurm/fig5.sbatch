#!/bin/bash
# Fig. 5 as MPI ranks × threads.
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/fig5.sbatch
#SBATCH --job-name=fig5
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=4
#SBATCH --mem=2G
#SBATCH --time=10:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
exec "${LOCUS:-locus}" turn "$home/jobs/fig5.toml" -o results/slurm/fig5.h5
