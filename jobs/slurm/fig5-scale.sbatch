#!/bin/bash
# Fig. 5 at scale as MPI ranks × threads.
# A thread needs the memory of two ordinary cores, so this fits a node of 16 cores with 2 GB each.
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/fig5-scale.sbatch
#SBATCH --job-name=fig5-scale
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=30G
#SBATCH --time=2:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
exec "${LOCUS:-locus}" turn "$home/jobs/fig5-scale.toml" -o results/slurm/fig5-scale.h5
