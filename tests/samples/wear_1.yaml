format: 1
wears: both
law: usfd
distance: 60 km
traffic: 0.002 Mt
update: {distance: 30 km}
cases:
  - share: 1
    scenario:
      time: {stop: 0.5 s, step: 1 ms}
      components:
        vehicle:
          type: rail.vehicle
          model: qazi_bogie
          speed: 20 m/s
          alignment: [{type: curve, length: 100 m, radius: 400 m, cant: 100 mm, turn: left}]
        track: {type: rail.track, method: corunning, structure: ballasted_60E1}
        contact: {type: rail.contact, wheel: S1002, rail: 60E1, inclination: 1:40}
      connections:
        - vehicle.wheelsets <-> contact.wheelsets
        - track.rails <-> contact.rails
