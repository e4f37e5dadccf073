package manage

import (
	"faintrack/internal/infer/explain"
	"faintrack/internal/numeric/spare"
	"faintrack/model"
)

// explaining is a manager that first finds out which tentative components are movers.
type explaining struct {
	Manager
	sensor model.Sensor
}

// Movers returns a manager that, where the scene is removed, leaves to another only the components that are more
// likely movers than anything else.
func Movers(m Manager, sensor model.Sensor) Manager { return explaining{m, sensor} }

func (m explaining) Step(posterior model.Posterior) model.Tracks {
	if !posterior.Frame.Camera.SceneRemoved {
		return m.Manager.Step(posterior)
	}
	posterior.Components = append(spare.Components(len(posterior.Components)), posterior.Components...)
	defer spare.Return(posterior.Components)
	explain.Weigh(model.Belief(posterior), m.sensor)
	posterior.Explained = true
	return m.Manager.Step(posterior)
}
