package runinfo

import "faintrack/model"

// BulletinVersion is that of the JSON form of a Bulletin.
const BulletinVersion = 1

// Bulletin is the confirmed tracks of one frame, as other programs get them in JSON. docs/live.md describes it.
type Bulletin struct {
	Version int     `json:"version"`
	Run     string  `json:"run"`
	Frame   int     `json:"frame"`
	Time    float64 `json:"time"`
	Epoch   int     `json:"epoch"`
	Tracks  []Track `json:"tracks"`

	Begins   string `json:"begins,omitempty"`
	Revision int    `json:"revision,omitempty"`
	Revised  bool   `json:"revised,omitempty"`
	Skipped  int    `json:"skipped,omitempty"`
	Lost     bool   `json:"lost,omitempty"`
	End      bool   `json:"end,omitempty"`

	// The rest is for the files of a run: camera.csv and the hints.
	Pose    [4]float64 `json:"pose,omitzero"`
	Dropped int        `json:"dropped,omitempty"`
	Repeat  float64    `json:"repeat,omitempty"`
	Blank   bool       `json:"blank,omitempty"`
	Peaks   int        `json:"peaks,omitempty"`
	Troughs int        `json:"troughs,omitempty"`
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
}

// NewBulletin returns that of a frame of a run.
func NewBulletin(run string, tracks model.Tracks) Bulletin {
	f, pose := tracks.Frame, tracks.Frame.Camera.Pose
	b := Bulletin{
		Version: BulletinVersion, Run: run, Frame: f.Index, Time: f.Time, Epoch: f.Live.Epoch, Tracks: []Track{},
		Begins: f.Live.Begins, Revision: f.Live.Revision, Revised: f.Live.Revised, Skipped: f.Live.Skipped, Lost: f.Live.Lost,
		Pose:    [4]float64{real(pose.Move), imag(pose.Move), real(pose.Turn), imag(pose.Turn)},
		Dropped: tracks.Dropped, Repeat: f.Repeat, Blank: f.Signs.Blank, Peaks: f.Signs.Peaks, Troughs: f.Signs.Troughs,
	}
	for _, c := range tracks.Confirmed() {
		m, p := &c.State.Mean, &c.State.Covariance
		b.Tracks = append(b.Tracks, Track{
			c.ID, m[model.X], m[model.Y], m[model.VX], m[model.VY], c.Existence, c.Rate, p[model.X][model.X], p[model.Y][model.Y], p[model.X][model.Y],
		})
	}
	return b
}

// Belief undoes NewBulletin, as far as that can be done.
func (b Bulletin) Belief() model.Tracks {
	tracks := model.Tracks{Dropped: b.Dropped, Frame: model.FrameInfo{
		Index: b.Frame, Time: b.Time, Repeat: b.Repeat, Signs: model.Signs{Blank: b.Blank, Peaks: b.Peaks, Troughs: b.Troughs},
		Camera: model.Camera{Pose: model.Similarity{Move: complex(b.Pose[0], b.Pose[1]), Turn: complex(b.Pose[2], b.Pose[3])}},
		Live:   model.Live{Epoch: b.Epoch, Begins: b.Begins, Revision: b.Revision, Revised: b.Revised, Skipped: b.Skipped, Lost: b.Lost},
	}}
	for _, t := range b.Tracks {
		c := model.Bernoulli{ID: t.ID, Confirmed: true, Existence: t.Existence, Rate: t.Rate}
		m, p := &c.State.Mean, &c.State.Covariance
		m[model.X], m[model.Y], m[model.VX], m[model.VY] = t.X, t.Y, t.VX, t.VY
		p[model.X][model.X], p[model.Y][model.Y], p[model.X][model.Y], p[model.Y][model.X] = t.VarX, t.VarY, t.CovXY, t.CovXY
		tracks.Components, tracks.LastID = append(tracks.Components, c), max(tracks.LastID, t.ID)
	}
	return tracks
}
