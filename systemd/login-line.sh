#!/bin/sh
# The line that a login shows. systemd already holds the daemon's verdict, so Python is not started.
shown=$(timeout 1 systemctl show trackerd --property=ActiveState,StatusText 2>/dev/null)
value() {
    printf '%s\n' "$shown" | sed -n "s/^$1=//p"
}

# systemd keeps a dead daemon's last verdict, so the state is looked at first.
case $(value ActiveState) in
active | reloading) line=$(value StatusText) ;;
"") line="systemd did not answer. See \`trackerd status\`." ;;
*) line="NOT RUNNING, so nothing will stow the array. See \`systemctl status trackerd\`." ;;
esac
printf 'trackerd: %s\n' "${line:-starting}"
