#!/bin/bash
# usage: card.sh DIRECTORY
# Makes an arm64 Debian bookworm card, a kernel and a device tree for QEMU's Pi 3B.
# No ARM code runs on the host, so it needs no binfmt_misc: packages are only unpacked.
# The system is kept in DIRECTORY/system until this script or guest/ changes, or that folder is
# deleted. The working tree and its wheels are added afresh each time.
set -euo pipefail
FIRST_RELEASE=6e44036
here=$(dirname "$(realpath "$0")")
checkout=$(realpath "$here/../..")
python=$checkout/.venv/bin/python
mkdir -p "$1" && cd "$1"
out=$PWD root=$PWD/root
PATH=$PATH:/usr/sbin

get() { apt-get -qq -c "$out/apt/conf" "$@"; }

# An apt of our own, for arm64, on the mirror that the host's apt uses.
set_up_apt() {
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    mkdir -p apt/{lists/partial,cache/archives/partial,none} && : >apt/status
    for suite in bookworm bookworm-backports; do
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
            "${mirror:-http://deb.debian.org/debian} $suite main"
    done >apt/sources.list
    cat >apt/conf <<END
Dir::Etc::SourceList "$out/apt/sources.list"; Dir::Etc::SourceParts "$out/apt/none";
Dir::State::Lists "$out/apt/lists"; Dir::State::status "$out/apt/status";
Dir::Cache "$out/apt/cache"; APT::Sandbox::User root; APT::Install-Recommends false;
APT::Architecture arm64; #clear APT::Architectures;
APT::Architectures { arm64; $(dpkg --print-architecture); };
END
    get update
}

unpack_debian() {
    get install -dy '?and(?essential,?architecture(arm64))' init-system-helpers ncurses-base \
        usr-is-merged systemd-sysv udev dbus kmod passwd procps mawk busybox-static \
        python3-venv python3-yaml i2c-tools gpiod strace util-linux-extra
    mkdir -p root/usr/{bin,sbin,lib} && ln -s usr/{bin,sbin,lib} root/
    for deb in apt/cache/archives/*.deb; do
        dpkg-deb --fsys-tarfile "$deb" | tar -xC root --keep-directory-symlink
    done
}

copy_modules() { # ROOT NAME...
    modprobe -d kernel -S "$version" -aD "${@:2}" | awk '$1 == "insmod" {print $2}' | sort -u |
        sed 's|.*/lib/modules|lib/modules|' | (cd kernel && xargs cp --parents -t "$1/usr")
    cp kernel/lib/modules/"$version"/modules.{order,builtin,builtin.modinfo} \
        "$1/lib/modules/$version"
    find "$1/usr/lib/modules" -name '*.xz' -exec unxz {} +
    depmod -b "$1" "$version"
}

# Linux 6.12, as on Raspberry Pi OS, with only the modules that are used.
unpack_kernel() {
    image=$(apt-cache -c apt/conf depends linux-image-arm64/bookworm-backports |
        awk '/Depends/ {print $2}')
    version=${image#linux-image-}
    base=${version%-arm64}
    get download "$image" "linux-headers-$version" "linux-headers-$base-common" \
        "linux-kbuild-$base:$(dpkg --print-architecture)"
    for deb in linux-*.deb; do dpkg-deb -x "$deb" kernel && rm "$deb"; done
    [ -e kernel/lib ] || ln -s usr/lib kernel/lib
    depmod -b kernel "$version"
    cp kernel/boot/vmlinuz-* vmlinuz
    copy_modules "$root" dwc2 phy-generic i2c-dev i2c-tiny-usb configfs \
        rtc-ds1307 ina2xx-adc ti-ads1015 inv-mpu6050-i2c adxl345_i2c
}

# QEMU resets as soon as the Pi's own watchdog is started, so softdog takes its place.
make_initrd() {
    early=(bcm2835 sdhci-iproc crc32c_generic ext4 softdog)
    mkdir -p initrd/{usr/lib,bin,dev,mnt} && ln -s usr/lib initrd/ && cp root/bin/busybox initrd/bin
    copy_modules "$out/initrd" "${early[@]}"
    cat >initrd/init <<END
#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
modprobe -a ${early[*]}
until mount -t ext4 /dev/mmcblk? /mnt 2>/dev/null; do sleep 0.2; done
exec switch_root /mnt /sbin/init
END
    chmod +x initrd/init
    (cd initrd && find . | cpio --quiet -o -H newc) >initrd.cpio
}

build_modules() {
    mkdir kernel/ours && cp "$here"/guest/*.c kernel/ours
    echo "obj-m = reed.o adxl345_board.o" >kernel/ours/Kbuild
    headers=$out/kernel/usr/src/linux-headers-$base
    make -sC "$headers-common" O="$headers-arm64" M="$out/kernel/ours" \
        CONFIG_DEBUG_INFO_BTF_MODULES= ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- modules
    cp kernel/ours/*.ko root/
}

# What a Pi's firmware would add; and the first UART back from Bluetooth.
make_device_tree() {
    cp kernel/usr/lib/"$image"/broadcom/bcm2837-rpi-3-b.dtb pi.dtb
    fdtput -p -t x pi.dtb /system linux,revision a02082
    fdtput -r pi.dtb /soc/serial@7e201000/bluetooth
    fdtput -t s pi.dtb /aliases i2c0 /soc/i2c@7e205000 # so that the USB adapter becomes i2c-1
    fdtput -p -t s pi.dtb /accelerometer compatible adi,adxl345 # for guest/adxl345_board.c
}

# The little that the packages' own scripts would have done, and Raspberry Pi OS's own settings.
configure() (
    cd root
    cp usr/share/base-passwd/passwd.master etc/passwd
    cp usr/share/base-passwd/group.master etc/group
    cp usr/share/libc-bin/nsswitch.conf etc/
    ln -s mawk usr/bin/awk
    printf 'gpio:x:997:\ni2c:x:998:\n' >>etc/group
    echo pi >etc/hostname
    echo LANG=C.UTF-8 >etc/locale.conf
    printf '%032d\n' 1 >etc/machine-id
    cat >etc/udev/rules.d/99-pi.rules <<END
SUBSYSTEM=="gpio", KERNEL=="gpiochip*", GROUP="gpio", MODE="0660"
SUBSYSTEM=="i2c-dev", GROUP="i2c", MODE="0660"
END
    mkdir -p usr/lib/systemd/system.conf.d
    printf '[Manager]\nRuntimeWatchdogSec=1m\n' \
        >usr/lib/systemd/system.conf.d/40-rpi-enable-watchdog.conf
    cp "$here/guest/shell.sh" .
    cp "$here/guest/shell.service" etc/systemd/system
    mkdir -p etc/systemd/system/multi-user.target.wants
    ln -s ../shell.service etc/systemd/system/multi-user.target.wants/
    for unit in getty.target serial-getty@.service systemd-hwdb-update.service \
        e2scrub_reap.service timers.target; do
        ln -s /dev/null etc/systemd/system/$unit
    done
)

# Both releases, and wheels for their installers. lgpio stands where python3-lgpio would put it.
add_releases() (
    cd root
    mkdir first-release checkout
    git -C "$checkout" archive $FIRST_RELEASE | tar -xC first-release
    git -C "$checkout" ls-files -z --cached --others --exclude-standard |
        tar -cC "$checkout" --null --ignore-failed-read -T - | tar -xC checkout
    arm=(--quiet --disable-pip-version-check --only-binary :all: --python-version 3.11)
    for glibc in 2014 _2_28 _2_34; do arm+=(--platform "manylinux${glibc}_aarch64"); done
    "$python" -m pip download "${arm[@]}" -d wheels ./first-release
    "$python" -m pip download "${arm[@]}" -d wheels ./checkout hatchling
    "$python" -m pip install "${arm[@]}" --target usr/lib/python3/dist-packages lgpio
    printf '[global]\nno-index = yes\nfind-links = /wheels\n' >etc/pip.conf
)

compile_system() {
    "$python" -m compileall -q -s "$root" -p / "$root"/usr/lib/python3{,.11} >/dev/null || true
}

compile_releases() {
    cp "$here/guest/compile_cache.py" root/
    "$python" "$here/guest/compile_cache.py" root/compiled \
        root/{wheels,usr/share/python-wheels}/*.whl root/{first-release,checkout}/trackerd
}

build_system() {
    rm -rf system kernel initrd apt/cache/archives/*.deb
    set_up_apt
    unpack_debian
    unpack_kernel
    make_initrd
    build_modules
    make_device_tree
    configure
    compile_system
    rm -rf kernel initrd
    echo "$recipe" >root/recipe
    mv root system
}

rm -rf root card.img
trap 'tail -n 30 "$out/card.log" >&3' EXIT
exec 3>&2 >card.log 2>&1
recipe=$(cat "$here/card.sh" "$here"/guest/{*.c,shell.*} | sha256sum)
grep -qsxF "$recipe" system/recipe || build_system
cp -a system root
add_releases
compile_releases
mke2fs -q -t ext4 -d root card.img 1G # QEMU wants a power of two
rm -rf root
trap - EXIT
