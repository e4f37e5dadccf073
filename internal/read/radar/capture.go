package radar

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/ip4defrag"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Datagram is one of UDP. Its Flow tells those of one sender to one port from others.
type Datagram struct {
	Data []byte
	Time time.Time
	Flow string
}

// Capture reads the datagrams of a pcap or pcapng file, gzipped or not.
type Capture struct {
	packets   gopacket.PacketDataSource
	link      layers.LinkType
	fragments *ip4defrag.IPv4Defragmenter
	swept     time.Time
}

// ErrNoCapture is the error for a file of another kind.
var ErrNoCapture = errors.New("it is no capture")

const pcapngMagic = "\x0a\x0d\x0d\x0a"

var pcapMagics = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"}

// OpenCapture reads the header of one.
func OpenCapture(file io.Reader) (*Capture, error) {
	in := bufio.NewReader(file)
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" { // a short file has no magic
		unpacked, err := gzip.NewReader(in)
		if err != nil {
			return nil, ErrNoCapture
		}
		in = bufio.NewReader(unpacked)
	}
	c := &Capture{fragments: ip4defrag.NewIPv4Defragmenter()}
	switch magic, _ := in.Peek(4); {
	case string(magic) == pcapngMagic:
		return c, guarded(func() (err error) {
			c.packets, err = pcapgo.NewNgReader(&boundedBlocks{in: in}, pcapgo.NgReaderOptions{WantMixedLinkType: true, SkipUnknownVersion: true})
			return err
		})
	case slices.Contains(pcapMagics, string(magic)):
		reader, err := pcapgo.NewReader(in)
		if err != nil {
			return nil, err
		}
		reader.SetSnaplen(longestBlock)
		c.packets, c.link = reader, reader.LinkType()
		return c, nil
	}
	return nil, ErrNoCapture
}

// guarded makes an error of a panic, which some garbled files cause in the library.
func guarded(read func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it cannot be decoded: %v", cause)
		}
	}()
	return read()
}

// Next returns io.EOF after the last.
func (c *Capture) Next() (d Datagram, err error) {
	for d.Data == nil && err == nil {
		err = guarded(func() error {
			data, info, err := c.packets.ReadPacketData()
			if err == nil {
				d = c.datagram(data, info)
			}
			return err
		})
	}
	return d, err
}

// datagram has no data unless a packet is the whole of one, or its last fragment.
func (c *Capture) datagram(data []byte, info gopacket.CaptureInfo) Datagram {
	link := c.link
	if len(info.AncillaryData) > 0 {
		link, _ = info.AncillaryData[0].(layers.LinkType)
	}
	packet := gopacket.NewPacket(data, link, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
	var udp layers.UDP
	switch ip := packet.NetworkLayer().(type) {
	case *layers.IPv4:
		// Fragments whose fellows were lost must not meet those that have their number next.
		if info.Timestamp.Sub(c.swept).Abs() > time.Second {
			c.fragments.DiscardOlderThan(c.swept)
			c.swept = info.Timestamp
		}
		whole, _ := c.fragments.DefragIPv4WithTimestamp(ip, info.Timestamp) // bad fragments make no datagram
		if whole == nil || whole.Protocol != layers.IPProtocolUDP || udp.DecodeFromBytes(whole.Payload, gopacket.NilDecodeFeedback) != nil {
			return Datagram{}
		}
	case *layers.IPv6:
		if ip.NextHeader != layers.IPProtocolUDP || udp.DecodeFromBytes(ip.Payload, gopacket.NilDecodeFeedback) != nil {
			return Datagram{}
		}
	default:
		return Datagram{}
	}
	return Datagram{udp.Payload, info.Timestamp, fmt.Sprint(packet.NetworkLayer().NetworkFlow(), udp.DstPort)}
}
