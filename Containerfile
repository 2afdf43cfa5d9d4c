# SPDX-License-Identifier: GPL-2.0-or-later
# The agent and the command. The host loads the module: see Documentation/guides/hosts.rst.

ARG BASE=debian:13-slim

FROM $BASE AS build
WORKDIR /src
COPY tools/setup tools/packages tools/
RUN tools/setup build deb
COPY . .
RUN make deb

FROM $BASE
COPY --from=build /src/build/deb/gsn-tools_*.deb /tmp/
# The package needs a systemd-sysusers, and would bring all of systemd for it.
RUN apt-get update && \
    apt-get install -qy --no-install-recommends \
        /tmp/gsn-tools_*.deb systemd-standalone-sysusers iproute2 && \
    rm -r /tmp/*.deb /var/lib/apt/lists/*
VOLUME /var/lib/gsn
ENTRYPOINT ["gsnd"]
