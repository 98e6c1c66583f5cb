// Package quadlink simulates and draws the four-link pendulum of Becker et al.,
// "Recurrent Kalman Networks" (2019).
package quadlink

// Links is the number of links.
const Links = 4

// FrameTime is the time between frames, in seconds.
const FrameTime = 0.05

const (
	stepsPerFrame = 500
	stepTime      = 1e-4
	gravity       = 9.81
	friction      = 0.1
)

// Every link has mass 1, length 1 and inertia 1/3 about its middle. lever[i] is
// the mass moment that link i carries: half of itself and all later links.
var (
	lever   = [Links]float64{3.5, 2.5, 1.5, 0.5}
	inertia = [Links]float64{3 + 7.0/12, 2 + 7.0/12, 1 + 7.0/12, 7.0 / 12}
)

// Chain is the pendulum's state. It keeps each link's angle to the vertical,
// in which the equations of motion are shortest. Euler's method commutes with
// that linear change of coordinates.
type Chain struct {
	angle, speed [Links]float64
}

// NewChain returns a chain at rest. Each joint's angle is measured from the
// link before, and the first from the upright.
func NewChain(joints [Links]float64) *Chain {
	c := &Chain{angle: joints}
	for i := 1; i < Links; i++ {
		c.angle[i] += c.angle[i-1]
	}
	return c
}

// Joints returns the angle and the speed of each joint.
func (c *Chain) Joints() (angle, speed [Links]float64) {
	angle, speed = c.angle, c.speed
	for i := 1; i < Links; i++ {
		angle[i] -= c.angle[i-1]
		speed[i] -= c.speed[i-1]
	}
	return angle, speed
}

// Advance moves the chain on by one frame.
func (c *Chain) Advance() {
	var along [Links]direction
	for i, angle := range c.angle {
		along[i] = directionOf(angle)
	}
	for range stepsPerFrame {
		acceleration := accelerate(&along, &c.speed)
		for i := range Links {
			turn := mul(stepTime, c.speed[i])
			// Turning by a small angle is far cheaper than a sine and a cosine.
			along[i] = along[i].plus(smallDirection(turn))
			c.angle[i] += turn
			c.speed[i] += mul(stepTime, acceleration[i])
		}
	}
}

// accelerate solves Lagrange's equations, M·acceleration = torque.
func accelerate(along *[Links]direction, speed *[Links]float64) [Links]float64 {
	var mass [Links][Links]float64 // upper triangle
	var torque [Links]float64
	drag := mul(friction, speed[0])
	for i := range Links {
		mass[i][i] = inertia[i]
		torque[i] += mul(mul(gravity, lever[i]), along[i].sin) - drag
		if i+1 < Links {
			drag = mul(friction, speed[i+1]-speed[i])
			torque[i] += drag
		}
		for j := i + 1; j < Links; j++ {
			between := along[i].plus(direction{along[j].cos, -along[j].sin})
			mass[i][j] = lever[j] * between.cos
			pull := lever[j] * between.sin
			torque[i] -= mul(pull, speed[j]*speed[j])
			torque[j] += mul(pull, speed[i]*speed[i])
		}
	}
	// M is positive definite, so elimination needs no pivoting.
	var reciprocal [Links]float64
	for i := range Links {
		reciprocal[i] = 1 / mass[i][i]
		for j := i + 1; j < Links; j++ {
			factor := mass[i][j] * reciprocal[i]
			torque[j] -= mul(factor, torque[i])
			for k := j; k < Links; k++ {
				mass[j][k] -= mul(factor, mass[i][k])
			}
		}
	}
	for i := Links - 1; i >= 0; i-- {
		for j := i + 1; j < Links; j++ {
			torque[i] -= mul(mass[i][j], torque[j])
		}
		torque[i] *= reciprocal[i]
	}
	return torque
}
