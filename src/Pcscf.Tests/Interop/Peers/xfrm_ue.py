"""usage: xfrm_ue.py OWN,EDGE,TRANSPORT,ALG/EALG...

A handset whose ESP is the Linux kernel's, and whose USIM is osmo-auc-gen. In each round it registers as the lab's carol, says so, and
answers one call. On TCP it closes its connection first, so the edge must connect.
"""
import base64
import hashlib
import re
import socket
import subprocess
import sys

import annex_i

K, OP = b"0123456789abcdef".hex(), b"fedcba9876543210".hex()
CRYPTO = {"hmac-sha-1-96": "auth-trunc hmac(sha1) {} 96", "hmac-md5-96": "auth-trunc hmac(md5) {} 96", "aes-gmac": "aead rfc4543(gcm(aes)) {} 128",
          "aes-cbc": "enc cbc(aes) {}", "des-ede3-cbc": "enc cbc(des3_ede) {}", "aes-gcm": "aead rfc4106(gcm(aes)) {} 128", "null": ""}


def md5(*parts):
    return hashlib.md5(b":".join(part if isinstance(part, bytes) else part.encode() for part in parts)).hexdigest()


def field(text, name):
    return re.search(rf'\b{name}="?([^",;\r]+)', text)[1]


class Handset:
    def __init__(self, number, own, edge, transport, suite):
        self.own, self.edge, self.transport, self.suite = own, edge, transport, suite.split("/")
        self.port_c, self.port_s, self.spi = 6000 + 2 * number, 6001 + 2 * number, 0x90000000 + 2 * number
        self.host = f"[{own}]" if ":" in own else own

    def socket(self, port):
        sock = socket.socket(socket.AF_INET6 if ":" in self.own else socket.AF_INET, socket.SOCK_DGRAM if self.transport == "udp" else socket.SOCK_STREAM)
        sock.settimeout(25)
        sock.bind((self.own, port))
        return sock

    def register(self, sequence, port, credentials, verify=""):
        return (f"REGISTER sip:ims.test SIP/2.0\r\nVia: SIP/2.0/{self.transport.upper()} {self.host}:{port};branch=z9hG4bK{self.spi}{sequence}\r\n"
                f"Max-Forwards: 70\r\nFrom: <sip:carol@ims.test>;tag=1\r\nTo: <sip:carol@ims.test>\r\nCall-ID: {self.spi}\r\n"
                f'CSeq: {sequence} REGISTER\r\nContact: <sip:carol@{self.host}:{self.port_s}>;+sip.instance="<urn:gsma:imei:90420156-025763-0>"\r\n'
                f'Authorization: Digest username="carol@ims.test", realm="ims.test", uri="sip:ims.test", {credentials}\r\n'
                f"Security-Client: ipsec-3gpp; alg={self.suite[0]}; ealg={self.suite[1]}; spi-c={self.spi}; spi-s={self.spi + 1}; "
                f"port-c={self.port_c}; port-s={self.port_s}\r\n{verify}Require: sec-agree\r\nProxy-Require: sec-agree\r\n"
                f"X-Padding: {'x' * 3000}\r\nContent-Length: 0\r\n\r\n").encode()

    def set_up(self, server, ck, ik):
        words = " ".join(CRYPTO[name].format("0x" + key.hex()) for name, key in zip(self.suite, annex_i.keys(*self.suite, ck, ik)))
        words += ' enc ecb(cipher_null) ""' if self.suite[1] == "null" and self.suite[0] != "aes-gmac" else ""
        lines = []
        for own_port, edge_port, spi_in, spi_out in ((self.port_c, field(server, "port-s"), self.spi, field(server, "spi-s")),
                                                     (self.port_s, field(server, "port-c"), self.spi + 1, field(server, "spi-c"))):
            for way, spi, (src, sport), (dst, dport) in (("in", spi_in, (self.edge, edge_port), (self.own, own_port)),
                                                         ("out", spi_out, (self.own, own_port), (self.edge, edge_port))):
                lines.append(f"xfrm state add src {src} dst {dst} proto esp spi {spi} reqid {spi} mode transport replay-window 32 {words}")
                lines += [f"xfrm policy add src {src} dst {dst} proto {protocol} sport {sport} dport {dport} dir {way} "
                          f"tmpl proto esp reqid {spi} mode transport" for protocol in ("udp", "tcp")]
        subprocess.run(["ip", "-batch", "-"], input="\n".join(lines) + "\n", text=True, check=True)

    def run(self):
        with self.socket(0) as plain:
            plain.connect((self.edge, 5060))
            plain.send(self.register(1, plain.getsockname()[1], 'nonce="", response=""'))
            challenge = next(self.messages(plain))
        nonce, server = field(challenge, "nonce"), re.search(r"Security-Server: (.*)\r", challenge)[1]
        usim = subprocess.check_output(["osmo-auc-gen", "-3", "-a", "MILENAGE", "-k", K, "-O", OP, "-r", base64.b64decode(nonce)[:16].hex()], text=True)
        res, ck, ik = (bytes.fromhex(re.search(rf"^{name}:\s+(\w+)", usim, re.M)[1]) for name in ("RES", "CK", "IK"))
        self.set_up(server, ck, ik)

        response = md5(md5("carol@ims.test", "ims.test", res), nonce, md5("REGISTER", "sip:ims.test"))
        with self.socket(self.port_c) as client, self.socket(self.port_s) as listener:
            client.connect((self.edge, int(field(server, "port-s"))))
            client.send(self.register(2, self.port_s, f'nonce="{nonce}", response="{response}", algorithm=AKAv1-MD5', f"Security-Verify: {server}\r\n"))
            ok = next(self.messages(listener if self.transport == "udp" else client))
            assert ok.startswith("SIP/2.0 200"), ok
            if self.transport == "tcp":
                listener.listen()
                client.shutdown(socket.SHUT_WR)
                self.await_end(client)
            print("registered", flush=True)
            inward = listener if self.transport == "udp" else listener.accept()[0]
            self.answer(inward, client if self.transport == "udp" else inward)

    @staticmethod
    def await_end(sock):
        try:
            sock.recv(1)
        except ConnectionResetError:
            pass

    def answer(self, inward, outward):
        for request in self.messages(inward):
            copied = "".join(re.findall(r"^(?:Via|From|Call-ID|CSeq|Record-Route):.*\n", request, re.M))
            if not request.startswith("ACK"):
                outward.send(f"SIP/2.0 200 OK\r\n{copied}To: <sip:carol@ims.test>;tag=2\r\nContact: <sip:carol@{self.host}:{self.port_s}>\r\n"
                             "Content-Length: 0\r\n\r\n".encode())
            if request.startswith("BYE"):
                return

    @staticmethod
    def messages(sock):
        held = ""
        while True:
            head, gap, rest = held.partition("\r\n\r\n")
            length = int(re.search(r"Content-Length: (\d+)", head)[1]) if gap else None
            if length is not None and len(rest) >= length:
                held = rest[length:]
                yield head + "\r\n"
            else:
                held += sock.recv(65535).decode() or sys.exit("the connection was closed")


for index, words in enumerate(sys.argv[1:]):
    Handset(index, *words.split(",")).run()
print("finished", flush=True)
