export default {
  roots: ["<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  extensionsToTreatAsEsm: [".ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  globalSetup: "<rootDir>/test/support/seal.mjs",
  globalTeardown: "<rootDir>/test/support/clean.mjs",
  testTimeout: 240_000,
  maxWorkers: "100%",
};
