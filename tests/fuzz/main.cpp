// libFuzzer's entry points. GCSD_FUZZ_TARGET names the target, and GCSD_FUZZ_FOLDER has the file
// `moments` and gets the seeds, in a folder of the target's name.

#include "tests/fuzz/targets.hpp"

#include <fstream>
#include <map>

namespace {

using namespace gcs::fuzz;

std::string setting(const char* name) {
    const char* value = std::getenv(name);
    require(value != nullptr, "GCSD_FUZZ_TARGET and GCSD_FUZZ_FOLDER must be set");
    return value;
}

const Target& chosen() {
    static const Target target = [] {
        const auto moments = std::filesystem::path(setting("GCSD_FUZZ_FOLDER")) / "moments";
        const std::map<std::string, std::function<Target()>> all{
            {"pdu", pdu},
            {"at-lines", at_lines},
            {"envelope", std::bind_front(envelope, moments)},
            {"frames", std::bind_front(frames, moments)},
            {"decompression", decompression},
            {"tickets", tickets}};
        return all.at(setting("GCSD_FUZZ_TARGET"))();
    }();
    return target;
}

} // namespace

extern "C" int LLVMFuzzerInitialize(int*, char***) {
    const auto folder =
        std::filesystem::path(setting("GCSD_FUZZ_FOLDER")) / setting("GCSD_FUZZ_TARGET");
    std::filesystem::create_directories(folder);
    for (int number = 0; const gcs::Bytes& seed : chosen().seeds) {
        std::ofstream(folder / ("seed-" + std::to_string(++number)), std::ios::binary)
            << gcs::to_string(seed);
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    chosen().run({data, size});
    return 0;
}
