#!/bin/sh
# Installs the Debian or Ubuntu packages that the tests need and this machine lacks. Where it may
# not, it says what to install and carries on: the tests that need them fail or skip with a reason.

has_library() { PATH="$PATH:/sbin" ldconfig -p 2>/dev/null | grep -q "$1"; }
has_command() { PATH="$PATH:/sbin:/usr/sbin" command -v "$1" >/dev/null; }

missing=""
# For building the messages.
has_command cmake || missing="$missing cmake"
has_command g++ || missing="$missing g++"
# For Open3D.
has_library libusb-1.0.so.0 || missing="$missing libusb-1.0-0"
has_library libGL.so.1 || missing="$missing libgl1"
has_library libEGL.so.1 || missing="$missing libegl1"
has_library libidn2.so.0 || missing="$missing libidn2-0"
has_library libudev.so.1 || missing="$missing libudev1"
# For the tests of the report and the live page.
has_command chromium-headless-shell || has_command chromium-browser ||
    missing="$missing chromium-headless-shell"
# For the tests of events, which start a broker of their own.
has_command mosquitto || missing="$missing mosquitto"
has_command openssl || missing="$missing openssl"
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" -eq 0 ] || as_root="sudo -n"
if has_command apt-get && $as_root apt-get update -qq; then
    for package in $missing; do
        echo "Installing $package"
        $as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq --no-install-recommends "$package" >/dev/null ||
            echo "Could not install $package" >&2
    done
else
    echo "Some tests need: sudo apt-get install$missing" >&2
fi
