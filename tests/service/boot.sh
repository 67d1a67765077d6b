#!/bin/bash
# usage: boot.sh ROOT
# Boots ROOT's own systemd in fresh namespaces, with no network, and exits with the status of
# ROOT/checks.sh. Nothing inside can reach the host's services or set its clock.
set -euo pipefail
root=$(realpath "$1")
test "$root" != / && test -x "$root/checks.sh"

if [ $$ != 1 ]; then
    group=$(mktemp -d -p "$(findmnt --first-only -n -o TARGET -t cgroup2)" trackerd-test.XXXX)
    trap 'sleep 1; find "$group" -depth -type d -delete' EXIT
    # shellcheck disable=SC2016
    bash -c 'echo $$ >"$1/cgroup.procs" && shift && exec "$@"' - "$group" \
        timeout --signal KILL 360 unshare --fork --kill-child -p -m -n -i -u -C bash "$0" "$root"
    exit
fi

mount --bind "$root" "$root"
cd "$root"
while read -r type place options; do
    mkdir -p "$place"
    mount -t "$type" -o "$options" "$type" "$place"
done <<END
proc proc rw
sysfs sys ro
cgroup2 sys/fs/cgroup rw
tmpfs run mode=0755
tmpfs dev mode=0755
tmpfs dev/shm mode=1777
devpts dev/pts newinstance,ptmxmode=0666
END
mount -o bind,ro proc/sys proc/sys
cp -a /dev/{null,zero,full,random,urandom,tty} dev/
ln -s pts/ptmx dev/ptmx

# Only what the checks need is started: nothing that would tune the kernel shared with the host.
units=run/systemd/system
mkdir -p $units
ln -s /dev/null $units/modprobe@.service
ln -s /dev/null $units/systemd-journald-audit.socket
printf '[Unit]\nDefaultDependencies=no\n' >$units/sysinit.target
for wanted in {lib,etc}/systemd/system/sysinit.target.wants/*; do
    case $wanted in
    *journald* | *'*') ;;
    *) ln -sf /dev/null "$units/$(basename "$wanted")" ;;
    esac
done
cat >$units/checks.service <<END
[Unit]
Requires=dbus.service systemd-journald.service
After=dbus.service systemd-journald.service
SuccessAction=exit-force
FailureAction=exit-force
[Service]
Type=oneshot
ExecStart=/checks.sh
StandardOutput=file:/checks.log
END

mkdir -p mnt
pivot_root . mnt
hash -r
umount --lazy /mnt
exec setpriv --bounding-set=-sys_time,-wake_alarm,-sys_boot,-sys_module,-sys_rawio,-syslog,-audit_control,-audit_read \
    env -i container=trackerd-test /lib/systemd/systemd --unit=checks.service </dev/null &>/dev/null
