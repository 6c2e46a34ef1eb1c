/* Compiles one HLSL file with the calls and flags of wgpu's Direct3D 12 back end. scripts/direct3d runs it.
 *
 *     compile.exe LIBRARY FILE ENTRY PROFILE
 *
 * LIBRARY is DXC's dxcompiler.dll or FXC's d3dcompiler_47.dll.
 */
#define COBJMACROS
#include <windows.h>

#include <d3dcompiler.h>
#include <stdio.h>
#include <stdlib.h>

/* MinGW has no dxcapi.h. These are the parts of it that are needed, with the methods before them left untyped. */
typedef struct {
    const void *text;
    SIZE_T size;
    UINT encoding;
} DxcBuffer;

typedef struct DxcResult {
    const struct {
        void *unknown[3];
        HRESULT(WINAPI *GetStatus)(struct DxcResult *, HRESULT *);
        HRESULT(WINAPI *GetResult)(struct DxcResult *, ID3DBlob **);
        HRESULT(WINAPI *GetErrorBuffer)(struct DxcResult *, ID3DBlob **);
    } *methods;
} DxcResult;

typedef struct DxcCompiler3 {
    const struct {
        void *unknown[3];
        HRESULT(WINAPI *Compile)(struct DxcCompiler3 *, const DxcBuffer *, LPCWSTR *, UINT32, void *, REFIID, DxcResult **);
    } *methods;
} DxcCompiler3;

typedef HRESULT(WINAPI *DxcCreateInstance)(REFCLSID, REFIID, DxcCompiler3 **);

static const GUID DXC_COMPILER = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
static const GUID DXC_COMPILER_3 = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
static const GUID DXC_RESULT = {0x58346cda, 0xdde7, 0x4497, {0x94, 0x61, 0x6f, 0x87, 0xaf, 0x5e, 0x06, 0x59}};

static void require(BOOL holds, const char *failure, const wchar_t *subject) {
    if (!holds) {
        fprintf(stderr, "error: %s %ls\n", failure, subject);
        exit(EXIT_FAILURE);
    }
}

static DxcBuffer read_file(const wchar_t *path) {
    FILE *file = _wfopen(path, L"rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "cannot open", path);
    size_t size = ftell(file);
    void *text = malloc(size);
    rewind(file);
    require(text && fread(text, 1, size, file) == size, "cannot read", path);
    fclose(file);
    return (DxcBuffer){text, size, CP_UTF8};
}

static BOOL compile_with_dxc(DxcCreateInstance create, DxcBuffer source, LPCWSTR entry, LPCWSTR profile, ID3DBlob **messages) {
    LPCWSTR flags[] = {L"-E", entry, L"-T", profile, L"-HV", L"2018", L"-no-warnings", L"-Ges"};
    DxcCompiler3 *compiler;
    DxcResult *result;
    HRESULT status;
    return SUCCEEDED(create(&DXC_COMPILER, &DXC_COMPILER_3, &compiler)) &&
           SUCCEEDED(compiler->methods->Compile(compiler, &source, flags, ARRAYSIZE(flags), NULL, &DXC_RESULT, &result)) &&
           SUCCEEDED(result->methods->GetErrorBuffer(result, messages)) &&
           SUCCEEDED(result->methods->GetStatus(result, &status)) && SUCCEEDED(status) &&
           /* wgpu takes any message for a failure. An empty one is its terminator alone. */
           (!*messages || ID3D10Blob_GetBufferSize(*messages) <= 1);
}

static BOOL compile_with_fxc(pD3DCompile compile, DxcBuffer source, LPCWSTR entry, LPCWSTR profile, ID3DBlob **messages) {
    char narrow_entry[MAX_PATH], narrow_profile[MAX_PATH];
    snprintf(narrow_entry, sizeof narrow_entry, "%ls", entry);
    snprintf(narrow_profile, sizeof narrow_profile, "%ls", profile);
    ID3DBlob *code;
    return SUCCEEDED(compile(source.text, source.size, "hlsl", NULL, NULL, narrow_entry, narrow_profile,
                             D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, messages));
}

int wmain(int count, wchar_t **arguments) {
    require(count == 5, "this takes", L"LIBRARY FILE ENTRY PROFILE");
    HMODULE library = LoadLibraryW(arguments[1]);
    require(library != NULL, "cannot load", arguments[1]);
    void *dxc = GetProcAddress(library, "DxcCreateInstance"), *fxc = GetProcAddress(library, "D3DCompile");
    require(dxc || fxc, "there is no compiler in", arguments[1]);

    DxcBuffer source = read_file(arguments[2]);
    ID3DBlob *messages = NULL;
    BOOL compiled = dxc ? compile_with_dxc(dxc, source, arguments[3], arguments[4], &messages)
                        : compile_with_fxc(fxc, source, arguments[3], arguments[4], &messages);
    if (!compiled && messages) {
        fprintf(stderr, "%.*s\n", (int)ID3D10Blob_GetBufferSize(messages), (char *)ID3D10Blob_GetBufferPointer(messages));
    }
    require(compiled, "cannot compile", arguments[2]);
    return EXIT_SUCCESS;
}
