# The subscribers that `pcscf lab` and `pcscf core` have built in. Copy this file, and name the copy with --subscribers.
# It is read again whenever it is saved. docs/lab.md has the details.

# The home domain, which is also the digest realm.
domain: ims.test

subscribers:
  - impi: alice@ims.test
    password: secret
    # One implicit registration set: registering one identity registers them all. The first is the default.
    impus: [sip:alice@ims.test, tel:+15550100]

  - impi: bob@ims.test
    password: secret
    impus: [sip:bob@ims.test, tel:+15550101]

  # A USIM, for IMS AKA. In the place of op it may have opc. sqn is where its sequence numbers start.
  - impi: carol@ims.test
    k: "30313233343536373839616263646566"
    op: "66656463626139383736353433323130"
    amf: "8000"
    impus: [sip:carol@ims.test, tel:+15550102]

# More examples follow.

## An IMSI's identity, which may register and nothing more, and H(A1) in the place of the password.
#  - impi: 001010000000001@ims.test
#    ha1: 541cfc5040e3ba98c22e44850c4d14e4
#    impus: [sip:001010000000001@ims.test, sip:dave@ims.test]
#    barred: [sip:001010000000001@ims.test]

## Two sets, one of them with a wildcard, and another hash.
#  - impi: office@ims.test
#    password: "  with spaces  "
#    algorithm: SHA-256
#    qop: auth-int
#    impus:
#      - [sip:office@ims.test, "sip:desk![0-9]+!@ims.test"]
#      - [sip:fax@ims.test]

## No password: it registers from its line, which the edge's `lines` setting names.
#  - impi: home@ims.test
#    line: line-17

## Ten thousand users for a load test. $n is each number of the range, with its leading zeros.
#  - impi: load$n@ims.test
#    range: 00001-10000
#    password: pass$n
#    impus: [sip:load$n@ims.test, tel:+15552$n]
