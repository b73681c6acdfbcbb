export default {
  roots: ["<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  extensionsToTreatAsEsm: [".ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  globalSetup: "<rootDir>/test/support/seal.mjs",
  globalTeardown: "<rootDir>/test/support/clean.mjs",
  coverageProvider: "v8",
  coveragePathIgnorePatterns: ["/node_modules/", "/test/"],
  coverageReporters: ["text-summary", "html"],
  testTimeout: 240_000,
  maxWorkers: "100%",
};
