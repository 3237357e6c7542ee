/** The WebAssembly module that the build makes of this folder. It is imported as "#kernels". */
export declare const base64: string;
