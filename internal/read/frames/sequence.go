package frames

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"faintrack/model"
)

// aheadCells bounds the frames that are decoded before they are asked for.
const aheadCells = 1 << 25

// sequence is the frames of one or more files.
type sequence struct {
	options Options
	about   Description
	// shape holds any of the frames, and first is that of the first file.
	shape, first Shape
	starts       []int // the first frame of each file, and then the number of frames
	scale        *scale
	// corrections has that of each file.
	corrections []correction

	// open is the file of several frames that was read last.
	open *stack
	// ahead holds the files of one frame that are being decoded, by frame.
	ahead map[int]chan decoded
	next  int
}

type decoded struct {
	pixels model.Pixels
	err    error
}

// openSequence reads every header, so that a stray file stops a run before it starts.
func (o Options) openSequence(found listing) (Reader, error) {
	if len(found.files) > 1 {
		o.among = asPictures
	}
	members, err := o.survey(&found)
	if err != nil {
		return nil, err
	}
	first := members[0].open
	if first == nil {
		if first, err = o.openFile(members[0].path); err != nil {
			return nil, err
		}
	}
	q := &sequence{options: o, about: first.about, shape: first.shape(), first: first.shape(), starts: []int{0}, open: first, ahead: map[int]chan decoded{}}
	q.shape.Frames = 0
	largest := q.shape
	for _, m := range members {
		err = cmp.Or(err, q.match(m.path, m.shape))
		largest.Rows, largest.Columns = max(largest.Rows, m.shape.Rows), max(largest.Columns, m.shape.Columns)
		q.shape.Frames += m.shape.Frames
		q.starts, q.about.Files = append(q.starts, q.shape.Frames), append(q.about.Files, m.path)
	}
	if q.shape.Rows, q.shape.Columns = largest.Rows, largest.Columns; err == nil {
		q.scale, err = first.fitScale()
	}
	if err != nil {
		return nil, errors.Join(err, q.Close())
	}
	q.about.Notes = slices.Concat(found.notes, q.about.Notes, q.scale.notes(), q.calibrate(members, found.calibration))
	if slices.ContainsFunc(members, func(m member) bool { return m.shape.Rows != largest.Rows || m.shape.Columns != largest.Columns }) {
		q.about.Notes = append(q.about.Notes, fmt.Sprintf("the frames differ a little in size, so each is filled out to %d×%d with missing cells", largest.Columns, largest.Rows))
	}
	if len(members) > 1 && q.shape.Frames > len(members) {
		q.about.Notes = append(q.about.Notes, fmt.Sprintf("the stacks in %d files are joined end to end: %s", len(members), list(q.about.Files)))
	}
	q.about.Gain = q.scale.gain
	o.describeFacts(&q.about, members, found.places)
	return q, nil
}

// match allows a file a few more or fewer rows and columns, as a camera's readout may give.
func (q *sequence) match(path string, shape Shape) error {
	const slack = 20 // one part in so many
	if alike := func(a, b int) bool { return slack*max(a-b, b-a) <= b }; alike(shape.Rows, q.first.Rows) && alike(shape.Columns, q.first.Columns) {
		return nil
	}
	return fmt.Errorf("%s is %d×%d, but the frames before it are %d×%d; remove it or run it separately",
		path, shape.Columns, shape.Rows, q.first.Columns, q.first.Rows)
}

func (q *sequence) openMatching(path string) (*stack, error) {
	s, err := q.options.openFile(path)
	if err != nil {
		return nil, err
	}
	if err := q.match(path, s.shape()); err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (q *sequence) Shape() Shape { return q.shape }

func (q *sequence) Describe() Description { return q.about }

func (q *sequence) Read(frame int) (model.Pixels, error) {
	if frame < 0 || frame >= q.shape.Frames {
		return nil, fmt.Errorf("there is no frame %d among %d", frame, q.shape.Frames)
	}
	if files := len(q.about.Files); files > 1 && files == q.shape.Frames {
		return q.readPicture(frame)
	}
	file, _ := slices.BinarySearch(q.starts[1:], frame+1)
	if path := q.about.Files[file]; q.open.path != path {
		s, err := q.openMatching(path)
		if err != nil {
			return nil, err
		}
		_ = q.open.close() // it was only read
		q.open = s
	}
	if frame -= q.starts[file]; frame >= q.open.shape().Frames {
		return nil, fmt.Errorf("%s has lost frames since it was opened", q.open.path)
	}
	return q.readCorrected(q.open, file, frame)
}

func (q *sequence) readCorrected(s *stack, file, frame int) (model.Pixels, error) {
	pixels, err := q.readPadded(s, frame)
	if err != nil {
		return nil, err
	}
	return pixels, q.corrections[file].apply(pixels)
}

// readPadded returns a frame in the size of the sequence. Each cell keeps its column and row.
func (q *sequence) readPadded(s *stack, frame int) (model.Pixels, error) {
	own := s.shape()
	pixels, err := s.read(frame, q.scale)
	if err != nil || own.Rows == q.shape.Rows && own.Columns == q.shape.Columns {
		return pixels, err
	}
	padded := slices.Repeat(model.Pixels{missing}, q.shape.Rows*q.shape.Columns)
	for y := range min(own.Rows, q.shape.Rows) {
		copy(padded[y*q.shape.Columns:][:q.shape.Columns], pixels[y*own.Columns:][:own.Columns])
	}
	return padded, nil
}

// readPicture reads a frame that has a file to itself. While frames are read in
// order, the next few are decoded on other cores.
func (q *sequence) readPicture(frame int) (model.Pixels, error) {
	last := frame
	if frame == q.next {
		last += min(runtime.GOMAXPROCS(0), 8, aheadCells/(q.shape.Rows*q.shape.Columns))
	} else {
		q.drain()
	}
	for n := frame; n <= min(last, q.shape.Frames-1); n++ {
		if q.ahead[n] == nil {
			result := make(chan decoded, 1)
			q.ahead[n] = result
			go func() { result <- q.decode(n) }()
		}
	}
	result := <-q.ahead[frame]
	delete(q.ahead, frame)
	q.next = frame + 1
	return result.pixels, result.err
}

func (q *sequence) decode(file int) decoded {
	s, err := q.openMatching(q.about.Files[file])
	if err != nil {
		return decoded{err: err}
	}
	defer s.close()
	pixels, err := q.readCorrected(s, file, 0)
	return decoded{pixels, err}
}

func (q *sequence) drain() {
	for _, result := range q.ahead {
		<-result
	}
	clear(q.ahead)
}

func (q *sequence) Close() error {
	q.drain()
	return q.open.close()
}
