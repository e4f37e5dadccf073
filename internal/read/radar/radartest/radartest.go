// Package radartest writes what radars send, for tests. It imports nothing of the project.
package radartest

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Navico returns a datagram of spokes of 1,024 samples, from an angle on. Angles are in 4096ths of a turn.
func Navico(angle, heading, metres int, spokes [][]byte) []byte {
	datagram := []byte{1, 0, 0, 0, 0, 32, 0, 2}
	for i, samples := range spokes {
		for _, field := range []int{0x0218, 0, 0x4400, 128, angle + 2*i, heading, 4 * metres, 0, 0, 0, 0, 0} {
			datagram = binary.LittleEndian.AppendUint16(datagram, uint16(field))
		}
		for k := 0; k < len(samples); k += 2 {
			datagram = append(datagram, samples[k]|samples[k+1]<<4)
		}
	}
	return datagram
}

// Video is a message of ASTERIX category 240. Azimuths are in 65536ths of a turn.
type Video struct {
	Start, End uint16
	First      uint32
	// Duration is that of a cell, in nanoseconds or in femtoseconds.
	Duration uint32
	Femto    bool
	// Resolution is from 1, for 1 bit, to 6, for 32. Part is the size of the parts that hold the Cells: 4, 64 or 256.
	Resolution, Part int
	Cells            []uint32
	// Clock is in 128ths of a second from midnight.
	Clock uint32
}

// Block returns a data block with the one message.
func (v Video) Block() []byte {
	bits := 1 << (v.Resolution - 1)
	octets := (len(v.Cells)*bits + 7) / 8
	packed := make([]byte, (octets+v.Part-1)/v.Part*v.Part)
	for bit := range len(v.Cells) * bits {
		packed[bit/8] |= byte(v.Cells[bit/bits]>>(bits-1-bit%bits)&1) << (7 - bit%8)
	}
	present := uint16(0b1110_1011_1000_1000) | map[int]uint16{4: 0x40, 64: 0x20, 256: 0x10}[v.Part]
	if v.Femto {
		present ^= 0b1100 << 8
	}
	three := func(n uint32) [3]byte { return [3]byte{byte(n >> 16), byte(n >> 8), byte(n)} }
	var record []byte
	for _, field := range []any{
		present, [3]byte{7, 9, 2}, uint32(v.Start), v.Start, v.End, v.First, v.Duration, uint16(v.Resolution),
		uint16(octets), three(uint32(len(v.Cells))), byte(len(packed) / v.Part), packed, three(v.Clock),
	} {
		record, _ = binary.Append(record, binary.BigEndian, field) // each has a fixed size
	}
	return append(binary.BigEndian.AppendUint16([]byte{240}, uint16(3+len(record))), record...)
}

// Sentence completes one of NMEA 0183.
func Sentence(format string, args ...any) []byte {
	body, sum := fmt.Sprintf(format, args...), byte(0)
	for _, b := range []byte(body) {
		sum ^= b
	}
	return fmt.Appendf(nil, "$%s*%02X\r\n", body, sum)
}

// Datagram is sent at a Unix time.
type Datagram struct {
	Time float64
	Data []byte
}

// WritePcap writes datagrams to the port of ASTERIX, in fragments as Ethernet carries them.
func WritePcap(out io.Writer, datagrams []Datagram) error {
	const port, fragment = 8600, 1480
	file := pcapgo.NewWriter(out)
	err := file.WriteFileHeader(1<<16, layers.LinkTypeEthernet)
	link := &layers.Ethernet{SrcMAC: make(net.HardwareAddr, 6), DstMAC: make(net.HardwareAddr, 6), EthernetType: layers.EthernetTypeIPv4}
	for id, d := range datagrams {
		whole, _ := binary.Append(nil, binary.BigEndian, []uint16{port, port, uint16(8 + len(d.Data)), 0}) // they are numbers
		whole = append(whole, d.Data...)
		for at := 0; at < len(whole) && err == nil; at += fragment {
			ip := &layers.IPv4{Version: 4, TTL: 1, Id: uint16(id), Protocol: layers.IPProtocolUDP, FragOffset: uint16(at / 8), SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2}}
			if at+fragment < len(whole) {
				ip.Flags = layers.IPv4MoreFragments
			}
			packet := gopacket.NewSerializeBuffer()
			err = gopacket.SerializeLayers(packet, gopacket.SerializeOptions{FixLengths: true}, link, ip, gopacket.Payload(whole[at:min(len(whole), at+fragment)]))
			if size := len(packet.Bytes()); err == nil {
				err = file.WritePacket(gopacket.CaptureInfo{Timestamp: time.UnixMicro(int64(d.Time * 1e6)), CaptureLength: size, Length: size}, packet.Bytes())
			}
		}
	}
	return err
}
