# West sends East 13 Gbps, and BGP puts all of it on the 10 Gbps link to North. South has room for one
# of the two prefixes, but not for both.
# Try: peerloom steer examples/rates.yaml
name: Rates
routing: shortest-path

members:
  - { asn: 64500, name: West }
  - { asn: 64501, name: North }
  - { asn: 64502, name: South }
  - { asn: 64503, name: East, prefixes: [192.0.2.0/24, 203.0.113.0/24] }

links:
  - { a: 64500, b: 64501, relationship: peer, capacity: 10 Gbps, latencyMs: 4 }
  - { a: 64500, b: 64502, relationship: peer, capacity: 10 Gbps, latencyMs: 6, detours: true }
  - { a: 64501, b: 64503, relationship: peer, capacity: 20 Gbps, latencyMs: 3 }
  - { a: 64502, b: 64503, relationship: peer, capacity: 10 Gbps, latencyMs: 5, background: 2 Gbps }

reports:
  - { asn: 64500, prefix: 192.0.2.0/24, rate: 8 Gbps }
  - { asn: 64500, prefix: 203.0.113.0/24, rate: 5 Gbps }
  - { asn: 64502, prefix: 192.0.2.0/24, rate: 1 Gbps }
