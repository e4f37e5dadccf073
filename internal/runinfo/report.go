package runinfo

import (
	"cmp"

	"faintrack/configs"
	"faintrack/model"
)

// TrackReportVersion is that of the JSON form of a TrackReport.
const TrackReportVersion = 1

// TrackReport is the confirmed tracks of one frame, as other programs get them in JSON. docs/live.md describes it.
type TrackReport struct {
	Version int     `json:"version"`
	Run     string  `json:"run"`
	Frame   int     `json:"frame"`
	Time    float64 `json:"time"`
	Epoch   int     `json:"epoch"`
	Tracks  []Track `json:"tracks"`

	Begins   string   `json:"begins,omitempty"`
	Revision int      `json:"revision,omitempty"`
	Revised  bool     `json:"revised,omitempty"`
	Skipped  int      `json:"skipped,omitempty"`
	Lost     bool     `json:"lost,omitempty"`
	End      bool     `json:"end,omitempty"`
	Platform Platform `json:"platform,omitzero"`

	// The rest is for the files of a run: camera.csv and the hints.
	Pose      [4]float64    `json:"pose,omitzero"`
	Unmatched bool          `json:"unmatched,omitempty"`
	Field     int           `json:"field,omitempty"`
	Gain      float64       `json:"gain,omitempty"`
	Dropped   int           `json:"dropped,omitempty"`
	Repeat    float64       `json:"repeat,omitempty"`
	Blank     bool          `json:"blank,omitempty"`
	Peaks     int           `json:"peaks,omitempty"`
	Troughs   int           `json:"troughs,omitempty"`
	Lasting   bool          `json:"lasting,omitempty"`
	Clear     int           `json:"clear,omitempty"`
	Still     int           `json:"still,omitempty"`
	Learned   model.Learned `json:"learned,omitzero"`
}

// Track has the columns of tracks.csv.
type Track struct {
	ID        int     `json:"id"`
	X         float64 `json:"x"`
	Y         float64 `json:"y"`
	VX        float64 `json:"vx"`
	VY        float64 `json:"vy"`
	Existence float64 `json:"existence"`
	Rate      float64 `json:"rate"`
	VarX      float64 `json:"var_x"`
	VarY      float64 `json:"var_y"`
	CovXY     float64 `json:"cov_xy"`
	Width     float64 `json:"width"`
	Length    float64 `json:"length"`
	Angle     float64 `json:"angle"`
	Sign      float64 `json:"sign"`
	// Unseen is the opposite of the column seen.
	Unseen bool `json:"unseen,omitempty"`
	*Mapped
}

// Seen reports whether a track showed in its latest frame. The published updates say nothing of single frames.
func Seen(c *model.Bernoulli) bool { return c.Evidence >= 0 }

// NewTrackReport returns that of a frame of a run.
func NewTrackReport(run string, config configs.Config, tracks model.Tracks) TrackReport {
	f, pose := tracks.Frame, tracks.Frame.Camera.Pose
	b := TrackReport{
		Version: TrackReportVersion, Run: run, Frame: f.Index, Time: f.Time, Epoch: f.Live.Epoch, Tracks: []Track{},
		Begins: f.Live.Begins, Revision: f.Live.Revision, Revised: f.Live.Revised, Skipped: f.Live.Skipped, Lost: f.Live.Lost, Platform: Platform(f.Platform),
		Pose:      [4]float64{real(pose.Move), imag(pose.Move), real(pose.Turn), imag(pose.Turn)},
		Unmatched: f.Camera.Unmatched, Field: f.Camera.Field, Gain: f.Camera.Gain,
		Dropped: tracks.Dropped, Repeat: f.Repeat, Blank: f.Signs.Blank, Peaks: f.Signs.Peaks, Troughs: f.Signs.Troughs,
		Lasting: f.Signs.Lasting, Clear: f.Signs.Clear, Still: f.Signs.Still, Learned: f.Learned,
	}
	point := PointIn(f, config)
	for _, c := range tracks.Confirmed() {
		m, p, s := &c.State.Mean, &c.State.Covariance, cmp.Or(c.Shape, point)
		b.Tracks = append(b.Tracks, Track{
			c.ID, m[model.X], m[model.Y], m[model.VX], m[model.VY], c.Existence, c.Rate, p[model.X][model.X], p[model.Y][model.Y], p[model.X][model.Y],
			s.Width, s.Length, s.Angle, s.Sign(), !Seen(&c), OnMap(f.Platform, &c),
		})
	}
	return b
}

// Belief undoes NewTrackReport, as far as that can be done.
func (b TrackReport) Belief() model.Tracks {
	tracks := model.Tracks{Dropped: b.Dropped, Frame: model.FrameInfo{
		Index: b.Frame, Time: b.Time, Repeat: b.Repeat, Signs: model.Signs{Blank: b.Blank, Peaks: b.Peaks, Troughs: b.Troughs, Lasting: b.Lasting, Clear: b.Clear, Still: b.Still},
		Learned: b.Learned, Platform: model.Platform(b.Platform),
		Camera: model.Camera{
			Pose:      model.Similarity{Move: complex(b.Pose[0], b.Pose[1]), Turn: complex(b.Pose[2], b.Pose[3])},
			Unmatched: b.Unmatched, Field: b.Field, Gain: b.Gain,
		},
		Live: model.Live{Epoch: b.Epoch, Begins: b.Begins, Revision: b.Revision, Revised: b.Revised, Skipped: b.Skipped, Lost: b.Lost},
	}}
	for _, t := range b.Tracks {
		c := model.Bernoulli{ID: t.ID, Confirmed: true, Existence: t.Existence, Rate: t.Rate, Shape: model.Shape{Width: t.Width, Length: t.Length, Angle: t.Angle, Dark: t.Sign < 0}}
		if t.Unseen {
			c.Evidence = -1
		}
		m, p := &c.State.Mean, &c.State.Covariance
		m[model.X], m[model.Y], m[model.VX], m[model.VY] = t.X, t.Y, t.VX, t.VY
		p[model.X][model.X], p[model.Y][model.Y], p[model.X][model.Y], p[model.Y][model.X] = t.VarX, t.VarY, t.CovXY, t.CovXY
		tracks.Components, tracks.LastID = append(tracks.Components, c), max(tracks.LastID, t.ID)
	}
	return tracks
}
