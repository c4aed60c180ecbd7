# Settings for `pcscf run --config config/pcscf.yaml`. Check them with `pcscf check --config config/pcscf.yaml`.
# Only upstream is needed. A commented setting shows its default, or an example where it says so.
# PCSCF_* variables override this file, and flags override both. docs/configuration.md has the details.

## Where things are

# Where REGISTER goes: an I-CSCF, an S-CSCF, or any registrar that supports Path. They are tried in order.
# Add ;transport=tcp to use TCP for every request.
upstream:
  - sip:127.0.0.1:6060

# Where phones reach the edge. By default, UDP and TCP on every address, port 5060.
# In a container or behind a 1:1 NAT, 'advertise' gives the address that peers must use. An example:
#listen:
#  - udp:0.0.0.0:5060 advertise 198.51.100.1
#  - tcp:[::]:5060

# Where the core reaches the edge. By default, UDP and TCP on the address that reaches the upstream, port 5062. An example:
#core-listen:
#  - udp:127.0.0.1:5062

# The status page, its API, metrics and health.
#http: 127.0.0.1:8060

# What the page and the API ask for. Off loopback they are closed without it. Make one with `openssl rand -hex 16`. An example:
#http-token: put-your-own-token-here

## The store

# Where registrations are kept: sqlite (a file in the user's state directory), sqlite:FILE, or memory, which a restart empties.
# Several edges can share redis://HOST:PORT, or with TLS rediss://HOST:PORT. An example:
#store: rediss://redis.ims.test:6379
#store-password: password-of-redis
#store-ca: redis-ca.pem

## The core

# More hosts that may send requests to phones. Upstreams and Service-Route hops always may. An example:
#core-networks:
#  - 203.0.113.0/24

# How long an upstream or the E-CSCF may stay silent before the edge gives up on it.
#upstream-timeout: 4s

# How often a quiet upstream gets an OPTIONS, to find out whether it is up. 0 sends none.
#upstream-probe: 5s

# Addresses for the core's names, in the place of DNS. An example:
#hosts:
#  - scscf.ims.test=203.0.113.11

# The DNS servers to ask. By default, the system's. An example:
#dns: 127.0.0.1:53

# This network's name in P-Visited-Network-ID and P-Charging-Vector.
#network-id: ims.test

# Subscribe to each user's registration events, to hear when the network adds or removes an identity.
#reg-events: true

# The fixed line that each network is on. A core that uses NASS-bundled authentication lets its subscriber in with no password.
# An example:
#lines:
#  - 192.0.2.8/29=line-17

# The access type in the edge's P-Access-Network-Info. By default ADSL on a line, else VIRTUAL-no-PS. An example:
#access-type: IEEE-802.3

## Phones

# A phone behind a NAT that does not use SIP outbound gets 421. With accept, it is registered on its port.
#nat-without-outbound: refuse

# Without outbound, any port of a phone's address has its identity. Turn this on where several users share a host.
#always-bind-port: false

# A request from a source that has not registered is dropped. With refuse, it gets 403 and the reason.
#unregistered-requests: drop

# How often phones that use outbound are told to send keep-alives.
#flow-timer-udp: 25s
#flow-timer-tcp: 120s

# A flow whose keep-alives have stopped is ended this long after one was due. 0 ends none.
#flow-grace: 30s

# Keep the NAT of a UDP phone open with an OPTIONS when it has been silent this long. 0 sends none.
#nat-ping: 0s

## IMS AKA and IPsec

# Serve VoLTE handsets. It needs CAP_NET_RAW and CAP_NET_ADMIN. An example:
#ipsec: true

# The protected server port. The next four are the client ports.
#ipsec-port: 5100

# Best first. Each of the HMACs also goes with des-ede3-cbc.
#ipsec-algorithms: [null/aes-gcm, hmac-sha-1-96/aes-cbc, aes-gmac/null, hmac-sha-1-96/null, hmac-md5-96/aes-cbc, hmac-md5-96/null]

# Phones at these addresses are on 3GPP access, and may register only with IPsec. An example:
#3gpp-networks: [192.0.2.0/24]

## Media

# The ng port of an rtpengine. Without it no SDP is changed. An example:
#rtpengine: 127.0.0.1:2223

# Relay all calls (always), or those of phones behind a NAT (nat).
#relay-media: always

# An offer that rtpengine does not take in time goes on unchanged (pass), or gets an error (refuse).
#rtpengine-failure: pass
#rtpengine-timeout: 1s

# The names of rtpengine's interfaces toward phones and toward the core, if it has two. An example:
#rtpengine-interfaces: [outer, inner]

## TLS

# With a certificate, the default listeners include TLS on port 5061. It may also be one PEM or PKCS#12 file. An example:
#cert: edge.pem
#key: edge.key
#cert-password: password-of-the-key

# The CAs that vouch for an upstream with ;transport=tls. By default, the system's. An example:
#core-ca: core-ca.pem

## Emergency calls

# These numbers, and urn:service:sos, are never routed as ordinary calls.
#emergency-numbers: [112, 911]

# Where they go. Without it they get 380, which tells a phone to call another way. An example:
#ecscf: sip:127.0.0.1:7060

## Limits

#max-entries: 2000000
#max-transactions: 2000000
#max-connections: 200000
#max-connections-per-address: 20000

# Requests a second from one address. The core has no limit.
#max-request-rate: 50000

# How long Ctrl-C or SIGTERM waits for open transactions.
#drain-timeout: 5s

## The log

# debug, info, warning or error.
#log-level: info

# text or json.
#log-format: text

## Timelines and capture

# The MiB that hold recent messages and events for the status page. 0 keeps none.
#timeline-memory: 32

# Digest responses and keys are masked in timelines, captures and HEP, unless this is on.
#show-secrets: false

# A HEP v3 collector such as Homer or sngrep, which gets a copy of every message. An example:
#hep: 127.0.0.1:9060
#hep-id: 1
#hep-password: key-of-the-collector
