"""The ESP keys of TS 33.203 Annex I, made without the product's code."""
import hmac


def keys(alg, ealg, ck, ik):
    """Returns the integrity key and the encryption key. That of GCM or GMAC ends in its salt."""
    def salt(code, label):
        return hmac.digest(ck + ik, bytes([code]) + label + len(label).to_bytes(2, "big"), "sha256")[-4:]

    integrity = {"hmac-sha-1-96": ik + bytes(4), "hmac-md5-96": ik, "aes-gmac": ik + salt(0x58, b"AES_GMAC_SALT"), "null": b""}
    encryption = {"aes-cbc": ck, "des-ede3-cbc": ck + ck[:8], "aes-gcm": ck + salt(0x59, b"AES_GCM_SALT"), "null": b""}
    return integrity[alg], encryption[ealg]
