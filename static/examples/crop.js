// The crop rises with water, towards what the soil can bear.
export const crop = {
  value: (soil, water) => soil * (1 - Math.exp(-water / 4)),

  // One array for each argument, to fill with its partial derivative. A parameter's is null.
  derivative(soil, water, _bySoil, byWater) {
    byWater[0] = (soil / 4) * Math.exp(-water / 4);
    return this.value(soil, water);
  },
};
