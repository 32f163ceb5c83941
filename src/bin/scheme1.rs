#![no_std]
#![no_main]

scheme1::freestanding!(scheme1);
