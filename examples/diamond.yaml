# West reaches East through North or South. BGP picks North, the lower ASN, and North is congested.
# Try: peerloom steer examples/diamond.yaml
name: Diamond
routing: shortest-path

members:
  - { asn: 64500, name: West, prefixes: [198.51.100.0/24] }
  - { asn: 64501, name: North }
  - { asn: 64502, name: South }
  - { asn: 64503, name: East, prefixes: [192.0.2.0/24, "2001:db8::/32"] }

links:
  - { a: 64500, b: 64501, relationship: peer, capacity: 10 Gbps, latencyMs: 4 }
  - { a: 64500, b: 64502, relationship: peer, capacity: 10 Gbps, latencyMs: 6, detours: true }
  - { a: 64501, b: 64503, relationship: peer, capacity: 5 Gbps, latencyMs: 3 }
  - { a: 64502, b: 64503, relationship: peer, capacity: 10 Gbps, latencyMs: 5 }

reports:
  - { asn: 64500, prefix: 192.0.2.0/24, rate: 8 Gbps, backlogBytes: 9000000 }
  - { asn: 64501, prefix: 192.0.2.0/24, backlogBytes: 7000000 }
  - { asn: 64502, prefix: 192.0.2.0/24, backlogBytes: 1000000 }
