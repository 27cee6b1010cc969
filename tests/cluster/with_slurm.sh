#!/usr/bin/env bash
# Runs a command beside a one-node Slurm cluster that lives in private network, mount and process namespaces.
# Nothing outside can reach the daemons, and they end with the command.
set -euo pipefail

if [ "$(id -u)" != 0 ]; then
    exec sudo --preserve-env=PYTHONPATH "$0" "$@"
fi
export PATH=$PATH:/usr/sbin:/sbin
if [ -z "${HIGHGROUND_IN_NAMESPACE:-}" ]; then
    if ! { command -v slurmctld && command -v munged && command -v ip; } >/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq slurm-wlm munge iproute2 >/dev/null
    fi
    HIGHGROUND_IN_NAMESPACE=1 exec unshare --net --mount --pid --fork --kill-child --mount-proc "$0" "$@"
fi

# Slurm's name lookup fails when the only address is 127.0.0.1.
ip link set lo up
ip address add 127.0.0.2/8 dev lo

# The executor plugin clears SLURM_CONF, so the configuration must be at the default path.
mount -t tmpfs tmpfs /etc/slurm
state=/etc/slurm
chmod 755 $state
cat >$state/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
ReturnToService=2
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/node.log
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=4 RealMemory=64000
PartitionName=main Nodes=node Default=YES State=UP
PartitionName=other Nodes=node State=UP
PartitionName=closed Nodes=node State=DOWN
CONF
mkdir $state/controller $state/node
mungekey --create --keyfile=$state/munge.key
munged --force --key-file=$state/munge.key --socket=$state/munge.socket --pid-file=$state/munge.pid \
    --log-file=$state/munge.log --seed-file=$state/munge.seed
slurmctld
slurmd -N node
for _ in $(seq 60); do
    [ "$(sinfo --noheader --partition main --format %t 2>/dev/null)" = idle ] && break
    sleep 1
done
if [ "$(sinfo --noheader --partition main --format %t)" != idle ]; then
    tail $state/*.log
    exit 1
fi
"$@"
