<?xml version="1.0" encoding="UTF-8"?>
<!-- cdp connects to the name of its peer, so that name is the HSS's diameter-identity too. -->
<DiameterPeer FQDN="kamailio.ims.test" Realm="ims.test" Vendor_Id="10415" Product_Name="Kamailio" AcceptUnknownPeers="0"
  DropUnknownOnDisconnect="1" Tc="30" Workers="2" QueueLength="8" TransactionTimeout="5" SessionsHashSize="16"
  DefaultAuthSessionTimeout="60" MaxAuthSessionTimeout="300">
  <Peer FQDN="localhost" Realm="ims.test" port="3868"/>
  <Auth id="16777216" vendor="10415"/>
  <SupportedVendor vendor="10415"/>
  <DefaultRoute FQDN="localhost" metric="10"/>
</DiameterPeer>
