#!/bin/bash
# One turn of a locus job under Slurm. It runs `locus` on `job` into `output`, requeues itself while
# it makes progress, and in an array of `shards` tasks merges once the last has finished.
set -u
: "${job:?}" "${output:?}"
locus=${locus:-${LOCUS:-$(command -v locus || echo "${LOCUS_HOME:-.}/target/release/locus")}}
launcher=${launcher:-${LOCUS_LAUNCHER:-srun}}
mkdir -p -- "$(dirname -- "$output")"

# Slurm warns this shell shortly before the wall time. Without a trap, the warning would kill it.
child=
trap 'interrupted=1; [[ -z $child ]] || kill -USR1 "$child" 2>/dev/null' USR1

shard_file() { printf '%s.shard-%s-of-%s.h5' "${output%.h5}" "$1" "$shards"; }

if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
    shards=${shards:-${LOCUS_SHARDS:-$SLURM_ARRAY_TASK_COUNT}}
    this_job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    result=$(shard_file "$SLURM_ARRAY_TASK_ID")
    run=("$locus" run --shard "$SLURM_ARRAY_TASK_ID/$shards" --output="$result" -- "$job")
else
    this_job=$SLURM_JOB_ID
    result=$output
    run=("$locus" run --output="$result" -- "$job")
fi

if [[ $launcher == mpirun ]]; then
    # The ranks on a host share out its CPUs among themselves.
    launch=(mpirun --bind-to none)
else
    case $("$locus" --version) in
        *"Open MPI"*) interface=pmix ;;
        *) interface=pmi2 ;;
    esac
    ((${SLURM_NTASKS:-${SLURM_NTASKS_PER_NODE:-1}} * ${SLURM_JOB_NUM_NODES:-1} > 1)) || interface=none
    # srun does not inherit --cpus-per-task in every release.
    launch=(srun --mpi="${SLURM_MPI_TYPE:-$interface}" ${SLURM_CPUS_PER_TASK:+"--cpus-per-task=$SLURM_CPUS_PER_TASK"})
fi

samples_done() { "$locus" status --done -- "$result" 2>/dev/null || echo 0; }
is_finished() { [[ $("$locus" status --json -- "$result" 2>/dev/null) =~ \"left\":\ *0[^0-9] ]]; }

before=$(samples_done)
"${launch[@]}" "${run[@]}" &
child=$!
interrupted=1
while ((interrupted)); do
    interrupted=0
    wait "$child"
    status=$?
done

# Once it has passed on a signal, MPICH's launcher may exit 0 whatever its ranks did.
if ((status == 0)) && ! is_finished; then status=75; fi

if ((status == 75)); then
    if (($(samples_done) > before)); then
        echo "stopped with progress saved; requeueing $this_job" >&2
        scontrol requeue "$this_job"
    else
        echo "no sample finished in this turn, so it is not requeued; ask for more time" >&2
    fi
elif ((status == 0)) && [[ $result != "$output" ]]; then
    files=()
    for ((index = 0; index < shards; index++)); do files+=("$(shard_file "$index")"); done
    "$locus" merge --when-complete --output="$output" -- "${files[@]}"
    status=$?
fi
exit "$status"
