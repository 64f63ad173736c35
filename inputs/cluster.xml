<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- A cluster for tools/simulate. Copy it, and put in the network that you want to try.
     Hosts must be named node-0, node-1 and so on, and have the speed 1Gf: they are then as fast as
     the machine that simulates them. -->
<platform version="4.1">
  <config>
    <!-- The links as they are written here, without SMPI's corrections for TCP over Ethernet. -->
    <prop id="smpi/bw-factor" value="0:1"/>
    <prop id="smpi/lat-factor" value="0:1"/>
    <prop id="network/crosstraffic" value="0"/>
    <prop id="smpi/allreduce" value="rdb"/>
    <prop id="smpi/barrier" value="ompi_recursivedoubling"/>
  </config>
  <!-- Each node has one link, of 10 Gbit/s each way, to a switch that never blocks. A message
       crosses two links. Within a node it takes the loopback, which all its ranks share. -->
  <cluster id="cluster" prefix="node-" suffix="" radical="0-1023" speed="1Gf" core="256"
           bw="1.25GBps" lat="1us" sharing_policy="SPLITDUPLEX"
           loopback_bw="40GBps" loopback_lat="0.3us"/>
</platform>
