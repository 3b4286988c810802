package deco

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/panel"
)

const (
	// maxDraws bounds days × names in a simulation and days × paths in a forecast: 800 and 400 MB.
	maxDraws = 50_000_000
	// maxSide bounds each of those counts alone.
	maxSide = 1_000_000
)

// SimulationOptions describes the sample that [Model.Simulate] draws.
type SimulationOptions struct {
	Names int     `json:"names"` // at least 2
	Days  int     `json:"days"`
	Start float64 `json:"start"` // the correlation on the first day
	Seed  uint64  `json:"seed"`
}

// Simulation is a sample from a model.
type Simulation struct {
	Residuals   panel.Panel `json:"residuals"`   // standard normal and undated, named "name 1", "name 2", …
	Correlation []float64   `json:"correlation"` // the true value on each day
}

// Simulate draws residuals from the model. It is an error if the correlation leaves its range, which cannot
// happen if α + β < 1 and ω/(1 − α − β) is in range.
func (m Model) Simulate(options SimulationOptions) (Simulation, error) {
	n, days, rho := options.Names, options.Days, options.Start
	if err := check.First(m.Validate(), check.Finite("start", rho), checkNames(n), checkDraws(days, "names", n)); err != nil {
		return Simulation{}, err
	}
	s := Simulation{panel.Panel{Names: make([]string, n), Values: make([][]panel.Value, days)}, make([]float64, days)}
	for i := range n {
		s.Residuals.Names[i] = fmt.Sprint("name ", i+1)
	}
	random := rand.New(source(options.Seed, 0))
	for t := range days {
		if day := (crossSection{names: float64(n)}); !day.admits(rho) {
			return Simulation{}, outOfRange("day "+strconv.Itoa(t), rho, day)
		}
		row := make([]panel.Value, n)
		drawDay(row, rho, random)
		s.Residuals.Values[t], s.Correlation[t] = row, rho
		rho = m.next(rho, summarise(row))
	}
	return s, nil
}

// drawDay multiplies independent normals by the square root of the correlation matrix. Unlike a common factor,
// that serves a negative correlation too.
func drawDay(row []panel.Value, rho float64, random *rand.Rand) {
	n, sum := float64(len(row)), 0.0
	for i := range row {
		row[i] = panel.Of(random.NormFloat64())
		sum += row[i].Number
	}
	own := math.Sqrt(1 - rho)
	common := (math.Sqrt(1+(n-1)*rho) - own) * sum / n
	for i := range row {
		row[i].Number = own*row[i].Number + common
	}
}

// source returns one of a seed's independent streams.
func source(seed uint64, stream int) rand.Source {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(stream))
	return rand.NewChaCha8(key)
}

func checkDraws(days int, field string, perDay int) error {
	if err := check.First(check.Positive("days", float64(days)), check.Positive(field, float64(perDay))); err != nil {
		return err
	}
	return check.First(check.Size("days", days, maxSide), check.Size(field, perDay, maxSide), check.Size("days × "+field, days*perDay, maxDraws))
}
