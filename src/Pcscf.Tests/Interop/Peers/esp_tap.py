"""usage: esp_tap.py list | replay EDGE

Watches ESP over IPv4 on this host. "list" prints each packet's destination, SPI, sequence number and next eight bytes. "replay" waits for
one to EDGE, and sends it again as it is, with a bit changed and with another SPI, and then SIP in the clear to the protected port.
"""
import socket
import sys

tap = socket.socket(socket.AF_INET, socket.SOCK_RAW, 50)
print("watching")
while True:
    packet = tap.recv(65535)
    to, esp = socket.inet_ntoa(packet[16:20]), packet[20:]
    if sys.argv[1] == "list":
        print(to, esp[:4].hex(), esp[4:8].hex(), esp[8:16].hex())
    elif to == sys.argv[2]:
        break

tap.bind((socket.inet_ntoa(packet[12:16]), 0))
for forged in (esp, esp[:-1] + bytes([esp[-1] ^ 1]), b"\0\0\0\x09" + esp[4:]):
    tap.sendto(forged, (to, 0))
socket.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(b"OPTIONS sip:a SIP/2.0\r\n\r\n", (to, 5100))
