# Works out from the frames whatever you have not given: the size of a point, the targets' sign, whether
# there is a scene, and how the targets move. Any of those that you set is kept.
version: 1

auto: {sign: true, scene: true, motion: true, speed: true}
