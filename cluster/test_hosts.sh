#!/bin/bash
# Runs a command beside two test hosts, alpha and beta, each with a real sshd:
#
#     sudo cluster/test_hosts.sh ssap run examples/rates.toml --out out --hostfile cluster/test_hosts.txt
#
# The three live in namespaces of their own, with no route to any other network, and share this
# machine's files as a cluster's nodes do. Keys are made for the occasion. Everything ends with the
# command. Needs Linux, root, iproute2 and OpenSSH's client and server.
set -euo pipefail

if [ $$ != 1 ]; then
    exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi

mount -t tmpfs -o mode=755 none /run
scratch=/run/test_hosts
mkdir -m 700 $scratch
mkdir /run/sshd

hostname coordinator
printf '127.0.0.1 localhost\n192.0.2.1 coordinator\n192.0.2.2 alpha\n192.0.2.3 beta\n' >/run/hosts
mount --bind /run/hosts /etc/hosts
ip link set lo up
ip link add switch type bridge
ip address add 192.0.2.1/24 dev switch
ip link set switch up

ssh-keygen -q -t ed25519 -N '' -f $scratch/user_key
cat >$scratch/ssh_config <<CONFIG
IdentityFile $scratch/user_key
IdentitiesOnly yes
UserKnownHostsFile $scratch/known_hosts
GlobalKnownHostsFile /dev/null
CONFIG
cat >$scratch/sshd_config <<CONFIG
AuthorizedKeysFile $scratch/user_key.pub
PasswordAuthentication no
KbdInteractiveAuthentication no
CONFIG

start_host() {
    local name=$1 address=$2
    ip netns add "$name"
    ip link add "$name" type veth peer name eth0 netns "$name"
    ip link set "$name" master switch up
    ip -n "$name" address add "$address/24" dev eth0
    ip -n "$name" link set eth0 up
    ip -n "$name" link set lo up
    ssh-keygen -q -t ed25519 -N '' -f "$scratch/${name}_key"
    echo "$name $(cat "$scratch/${name}_key.pub")" >>$scratch/known_hosts
    nsenter --net="/run/netns/$name" unshare --uts sh -c "hostname $name && /usr/sbin/sshd \
        -f $scratch/sshd_config -h $scratch/${name}_key -o PidFile=$scratch/$name.pid"
    # sshd writes this file once it listens.
    timeout 20 sh -c "until [ -s $scratch/$name.pid ]; do sleep 0.05; done"
}
start_host alpha 192.0.2.2
start_host beta 192.0.2.3

export SSAP_SSH="ssh -F $scratch/ssh_config" TEST_HOSTS=$scratch
"$@"
