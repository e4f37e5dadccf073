package figure

import "image/color"

// okabeIto is the set of Okabe and Ito, which colour-blind people can tell apart,
// with grey in place of its yellow.
var okabeIto = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x66, 0x66, 0x66, 0xff},
}

// Colour returns the colour of series i, counted from 0. The colours repeat.
func Colour(i int) color.RGBA { return okabeIto[i%len(okabeIto)] }

// TrackColours are those of the colours that show on white, on black and on a grey frame.
var TrackColours = []color.RGBA{okabeIto[4], okabeIto[5], okabeIto[2], okabeIto[3], okabeIto[1]}

// trackColour returns the colour of the track with an id, which counts from 1.
func trackColour(id int) color.RGBA { return TrackColours[max(id-1, 0)%len(TrackColours)] }
