# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
# In the schema of the kernel's Documentation/netlink/genetlink-legacy.yaml.
---
name: gsn
protocol: genetlink-legacy
uapi-header: linux/gsn.h
version: 1
doc: |
  GTP-U tunnels with TFT classification for each PDP context. Links are made by
  rtnetlink, with the kind "gsn" and the attribute set link-data. Every command
  and multicast group needs CAP_NET_ADMIN. A refused request changes nothing.

definitions:
  - {type: const, name: port-default, value: 2152}
  - {type: const, name: nsapi-default, value: 5}
  - {type: const, name: nsapi-max, value: 15}
  - {type: const, name: session-pdps-max, value: 11}
  - {type: const, name: pdp-filters-max, value: 16}
  - {type: const, name: filter-id-max, value: 15}
  - {type: const, name: record-max, value: 2048}
  - {type: const, name: guard-ports-max, value: 16}
  - {type: const, name: fastpath-links-max, value: 32}
  - {type: const, name: dscp-inherit, value: 64}
  - {type: const, name: burst-max, value: 10000}
  - {type: const, name: quiet-forever, value: 0xffffffff}
  - type: enum
    name: role
    entries: [ggsn, sgsn]
  - type: enum
    name: offload
    doc: Whether aggregates and unfinished checksums are left to the device below.
    entries: [auto, "on", "off"]
  - type: enum
    name: direction
    name-prefix: gsn-dir-
    doc: As coded in TS 24.008 10.5.6.12. Legacy matches as downlink.
    entries: [legacy, down, up, both]
  - type: flags
    name: match
    doc: The members of a filter that count.
    entries: [remote4, local4, remote6, local6, proto, local-port, remote-port, spi,
              tos, flow-label]
  - type: enum
    name: tft-op
    name-prefix: gsn-tft-
    entries:
      - {name: set, doc: These filters and no others.}
      - {name: add, doc: EEXIST if an id is in use.}
      - {name: replace, doc: "By id, adding those that are absent."}
      - {name: delete, doc: Reads only the ids; ENOENT if one is absent.}
  - type: flags
    name: pdp-flags
    name-prefix: gsn-pdp-f-
    entries:
      - {name: sequence, doc: "Send sequence numbers, whatever the link says."}
      - {name: dhcp, doc: Received DHCPv4 goes to the agent.}
      - {name: relay, doc: All that is received goes to the agent.}
      - {name: hold, doc: Downlink packets of the session are held.}
      - {name: closed, doc: Deleted with keep. pdp-set refuses this flag.}
  - type: enum
    name: event
    entries:
      - {name: packet, doc: Neighbour Discovery or DHCP was received.}
      - {name: data, doc: A relayed context received a packet.}
      - {name: wake, doc: A dormant address began to hold packets.}
      - {name: threshold, doc: "A context's threshold was reached, and is now 0."}
      - {name: error-indication, doc: A peer does not know a tunnel.}
      - {name: end-marker, doc: An End Marker was received.}
      - {name: extension-headers, doc: A peer told which extension headers it supports.}
      - {name: removed, doc: A live context with a record was deleted without keep.}
  - type: enum
    name: counter
    doc: Indexes of the array of u64 in a link's IFLA_INFO_XSTATS, which only grows.
    entries:
      - tx-drop-malformed
      - tx-drop-no-session
      - tx-drop-no-match
      - tx-drop-rate
      - tx-drop-no-route
      - tx-drop-loop
      - tx-drop-too-big
      - tx-drop-no-memory
      - tx-drop-underlay
      - rx-drop-link-down
      - rx-drop-malformed
      - rx-drop-address
      - rx-drop-guard
      - rx-drop-hairpin
      - rx-drop-rate
      - rx-drop-ecn
      - rx-drop-no-memory
      - rx-drop-no-agent
      - hold-queued
      - hold-drop-full
      - hold-drop-expired
      - hold-drop-quiet
      - ep-drop-malformed
      - ep-drop-version
      - ep-drop-type
      - ep-drop-extension
      - ep-drop-no-context
      - ep-echo-requests
      - ep-errors-sent
      - ep-errors-received
      - ep-end-markers
      - ep-replies-limited
      - ep-events-limited
      - rx-drop-icmp
  - type: enum
    name: fastpath-mode
    name-prefix: gsn-fastpath-
    entries:
      - {name: xdp, doc: "Both directions, for a program that calls bpf_gsn_xdp_forward()."}
      - {name: ingress, doc: G-PDUs are taken before IP input.}
  - type: enum
    name: fastpath-counter
    name-prefix: gsn-fastpath-
    doc: Indexes of the attribute counters, which only grows.
    entries:
      - encapsulated
      - decapsulated
      - drop-rate
      - pass-other
      - pass-signalling
      - pass-malformed
      - pass-options
      - pass-fragment
      - pass-too-big
      - pass-ttl
      - pass-link
      - pass-no-context
      - pass-holding
      - pass-refused
      - pass-no-route
      - pass-ipsec
      - pass-encap
      - pass-no-neighbour
      - pass-egress
      - pass-device
  - type: struct
    name: gsn-filter
    doc: |
      A packet filter. Local is the mobile. An IPv4 address or mask fills the
      first four octets.
    members:
      - {name: id, type: u8}
      - {name: precedence, type: u8, doc: The lowest in the session wins.}
      - {name: direction, type: u8, enum: direction}
      - {name: proto, type: u8}
      - {name: match, type: u16, enum: match}
      - {name: tos, type: u8}
      - {name: tos-mask, type: u8}
      - {name: spi, type: u32}
      - {name: flow-label, type: u32}
      - {name: local-port-min, type: u16}
      - {name: local-port-max, type: u16}
      - {name: remote-port-min, type: u16}
      - {name: remote-port-max, type: u16}
      - {name: remote, type: binary, len: 16}
      - {name: remote-mask, type: binary, len: 16}
      - {name: local, type: binary, len: 16}
      - {name: local-mask, type: binary, len: 16}
  - type: struct
    name: gsn-pdp-stats
    doc: Inner IP packets as on the wire. Dropped counts packets over the rate.
    members:
      - {name: up-packets, type: u64}
      - {name: up-bytes, type: u64}
      - {name: up-dropped, type: u64}
      - {name: down-packets, type: u64}
      - {name: down-bytes, type: u64}
      - {name: down-dropped, type: u64}

attribute-sets:
  - name: gsn
    name-prefix: gsn-a-
    attributes:
      - name: pad
        type: pad
      - name: ifindex
        type: u32
        checks: {min: 1}
        doc: The link, or the device of a fast path.
      - name: teid
        type: u32
        checks: {min: 1}
        doc: The local TEID, unique on the endpoint.
      - name: ms
        type: u32
        byte-order: big-endian
        display-hint: ipv4
        doc: The mobile's address.
      - name: ms6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
        doc: The session owns its /64.
      - name: linked-teid
        type: u32
        checks: {min: 1}
        doc: Another context of the same session.
      - name: nsapi
        type: u8
        checks: {max: nsapi-max}
        doc: Unique in the session.
      - name: peer
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      - name: peer6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      - name: peer-port
        type: u16
        byte-order: big-endian
        checks: {min: 1}
        doc: The link's port, if absent.
      - name: peer-teid
        type: u32
      - name: flags
        type: u32
        enum: pdp-flags
      - name: flags-mask
        type: u32
        enum: pdp-flags
        doc: The flags that pdp-set changes; all, if absent.
      - name: dscp
        type: u8
        checks: {max: dscp-inherit}
        doc: Of the outer header.
      - name: mbr-up
        type: u64
        doc: In bit/s; 0 is no limit.
      - name: mbr-down
        type: u64
        doc: In bit/s; 0 is no limit.
      - name: burst
        type: u32
        checks: {max: burst-max}
        doc: In ms at the rate; 0 is the default.
      - name: threshold
        type: u64
        doc: Bytes, both ways together; 0 is none.
      - name: filters
        type: binary
        checks: {max-len: 1408}
        doc: An array of up to 16 gsn-filter.
      - name: tft-op
        type: u8
        enum: tft-op
        doc: What pdp-set does with filters.
      - name: record
        type: binary
        checks: {max-len: record-max}
        doc: Opaque to the kernel. An empty one removes it.
      - name: stats
        type: binary
        struct: gsn-pdp-stats
        checks: {exact-len: 48}
      - name: keep
        type: flag
        doc: Close the context, but keep its TEID, counters and record.
      - name: end-marker
        type: flag
        doc: Send one down the old tunnel.
      - name: packet
        type: binary
        checks: {min-len: 20}
        doc: An IP packet. In an extension-headers event, the types.
      - name: filter-id
        type: u8
      - name: direction
        type: u8
        enum: direction
      - name: quiet
        type: u32
        doc: In ms, or quiet-forever.
      - name: held
        type: u32
        doc: Packets.
      - name: event
        type: u8
        enum: event
      - name: local
        type: u32
        byte-order: big-endian
        display-hint: ipv4
        doc: The endpoint's address.
      - name: local6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      - name: src
        type: u32
        byte-order: big-endian
        display-hint: ipv4
        doc: The sender of a GTP-U message.
      - name: src6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      - name: chain
        type: flag
        doc: ECANCELED, unless the previous request of the datagram succeeded.
      - name: mode
        type: u8
        enum: fastpath-mode
      - name: links
        type: binary
        sub-type: u32
        checks: {max-len: 128}
        doc: The interface indexes of the links that a fast path serves; all, if absent.
      - name: counters
        type: binary
        sub-type: u64
        doc: By fastpath-counter.
  - name: link-data
    name-prefix: ifla-gsn-
    doc: |
      IFLA_INFO_DATA. A new link needs role, and local or local6. The first five
      cannot change afterwards.
    attributes:
      - name: role
        type: u8
        enum: role
      - name: local
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      - name: local6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}
      - name: port
        type: u16
        byte-order: big-endian
        checks: {min: 1}
      - name: underlay
        type: u32
        doc: The VRF or device of the Gn side.
      - name: sequence
        type: u8
        checks: {max: 1}
        doc: Send sequence numbers.
      - name: fragment
        type: u8
        checks: {max: 1}
        doc: Fragment outer packets.
      - name: spread
        type: u8
        checks: {max: 1}
        doc: Choose the UDP source port by inner flow.
      - name: hairpin
        type: u8
        checks: {max: 1}
        doc: Mobiles may reach each other.
      - name: csum
        type: u8
        checks: {max: 1}
        doc: Send UDP checksums over IPv4 too.
      - name: offload
        type: u8
        enum: offload
      - name: guard-ports
        type: binary
        sub-type: u16
        byte-order: big-endian
        checks: {max-len: 32}
        doc: Local ports that are closed to mobiles, beside GTP's.
      - name: hold-packets
        type: u32
        checks: {min: 1, max: 1024}
        doc: Held for one address.
      - name: hold-bytes
        type: u32
        doc: Memory held by the link.
      - name: hold-time
        type: u32
        checks: {min: 1, max: 600000}
        doc: In ms.
      - name: pdp-count
        type: u32
        doc: Read only.
      - name: dormant-count
        type: u32
        doc: Read only.
      - name: advertise
        type: u32
        byte-order: big-endian
        display-hint: ipv4
        doc: |
          The address that peers send to, where a NAT maps it to the local one.
          It belongs to the endpoint. All zeros removes it.
      - name: advertise6
        type: binary
        display-hint: ipv6
        checks: {exact-len: 16}

operations:
  name-prefix: gsn-cmd-
  list:
    - name: pdp-new
      doc: |
        Add a context, to the session that has its address or linked-teid, or to a
        new one. Needs ifindex, teid, peer or peer6, and peer-teid. The group config
        is told, with the attributes of a pdp-get reply.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes:
            [ifindex, teid, nsapi, ms, ms6, linked-teid, peer, peer6, peer-port,
             peer-teid, flags, dscp, mbr-up, mbr-down, burst, threshold, filters,
             record, stats, chain]
    - name: pdp-set
      doc: |
        Change a context, all at once. Replies only to NLM_F_ECHO. The group config
        is told.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes:
            [ifindex, teid, ms, ms6, peer, peer6, peer-port, peer-teid, flags,
             flags-mask, dscp, mbr-up, mbr-down, burst, threshold, filters, tft-op,
             record, end-marker, chain]
        reply:
          attributes: &context
            [ifindex, teid, nsapi, ms, ms6, linked-teid, peer, peer6, peer-port,
             peer-teid, flags, dscp, mbr-up, mbr-down, burst, threshold, filters,
             record, stats]
    - name: pdp-del
      doc: |
        Delete or close a context, and reply with its final counters. Deleting a
        closed one has no reply. The group config is told.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, teid, keep, record, chain]
        reply:
          attributes: [ifindex, teid, stats]
    - name: pdp-get
      doc: |
        Get one context, or dump them in order of link and TEID. Settings that are
        zero are left out.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, teid]
        reply:
          attributes: *context
      dump:
        request:
          attributes: [ifindex, ms, ms6, peer, peer6]
        reply:
          attributes: *context
    - name: pdp-flush
      doc: |
        Delete all contexts of a link, or those of one peer.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, peer, peer6]
    - name: pdp-classify
      doc: |
        Tell which context a packet would take. ENOENT: no session has its address.
        ENODATA: no context takes it.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, packet]
        reply:
          attributes:
            [ifindex, teid, nsapi, ms, ms6, linked-teid, peer, peer6, peer-port,
             peer-teid, flags, dscp, mbr-up, mbr-down, burst, threshold, filters,
             record, stats, direction, filter-id]
    - name: pdp-inject
      doc: |
        Send a packet to the peer, policed and counted.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, teid, packet]
    - name: dormant-new
      doc: |
        Hold an address's packets whenever no context has it. For the GGSN role. The
        group config is told, with the attributes of a dormant-get reply.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, ms, ms6, quiet, record, chain]
    - name: dormant-set
      doc: |
        Change the record, or drop what is held and what arrives for the quiet time.
        The group config is told.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, ms, ms6, quiet, record, chain]
    - name: dormant-del
      doc: |
        Forget an address, or all of the link's. The group config is told.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, ms, ms6, chain]
    - name: dormant-get
      doc: |
        Get one dormant address, or dump them.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, ms, ms6]
        reply:
          attributes: &dormant [ifindex, ms, ms6, held, quiet, record]
      dump:
        request:
          attributes: [ifindex]
        reply:
          attributes: *dormant
    - name: event
      doc: |
        What the kernel leaves to the agent. The event data goes to the group data
        instead.
      attribute-set: gsn
      mcgrp: event
      event:
        attributes:
          [event, ifindex, teid, nsapi, ms, ms6, linked-teid, peer, peer6, peer-port,
           peer-teid, flags, dscp, mbr-up, mbr-down, burst, threshold, filters, record,
           stats, packet, local, local6, src, src6]
    - name: fastpath-new
      doc: |
        Take packets from a device before the stack does. Needs ifindex and mode.
        EOPNOTSUPP: this kernel or device cannot have the mode.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, mode, links]
    - name: fastpath-del
      doc: |
        Remove a device's fast path. An XDP program stays, and passes every frame.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex]
    - name: fastpath-get
      doc: |
        Get one fast path, or dump them in order of device.
      attribute-set: gsn
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex]
        reply:
          attributes: &fastpath [ifindex, mode, links, counters]
      dump:
        request:
          attributes: []
        reply:
          attributes: *fastpath

mcast-groups:
  list:
    - name: config
    - name: event
    - name: data
