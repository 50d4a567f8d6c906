mod dynamics;
