#include "common/unicode.hpp"
#include "protocol/base/identity.hpp"
#include "protocol/wire/compression/text_model.hpp"
#include "protocol/wire/records.hpp"
#include "tests/support/property.hpp"

namespace gcs::protocol {
namespace {

using test::any_between;
using test::any_bytes;

std::string any_text() {
    std::u32string text;
    for (int runs = any_between(0, 12); runs > 0; --runs) {
        const auto first = *rc::gen::element(0x00U, 0x20U, 0x41U, 0x61U, 0xA0U, 0x430U, 0x2010U,
                                             0x4E00U, 0xD7C0U, 0xE000U, 0x1F600U, 0x10FFC0U);
        for (int length = any_between(1, 40); length > 0; --length) {
            text += static_cast<char32_t>(first + any_between(0U, 63U));
        }
    }
    return encode_utf8(text);
}

TEST_CASE("any text comes back as it was") {
    test::check_property([] {
        const std::string text = any_text();
        RC_ASSERT(unpack_text(pack_text(text)).value() == text);
    });
}

TEST_CASE("the longest texts come back too") {
    std::u32string all_different;
    for (char32_t character = 0x80; character < 0x800; ++character) {
        all_different += character;
    }
    for (const std::string& text :
         {std::string(4096, 'a'), std::string(4096, '\0'), encode_utf8(all_different)}) {
        CHECK(unpack_text(pack_text(text)) == text);
    }
    CHECK_FALSE(unpack_text(pack_text(std::string(4097, 'a'))));
}

TEST_CASE("any bytes are refused, or give a text within the limit") {
    test::check_property([] {
        const std::string text = unpack_text(any_bytes(0, 60)).value_or("");
        RC_ASSERT(is_utf8(text));
        RC_ASSERT(text.size() <= longest_packed_text);
    });
}

TEST_CASE("no message grows, and each keeps its kind") {
    const std::size_t heading = encode_record(Message{.content = {.bytes = {}}}).size();
    test::check_property([heading] {
        const bool is_data = *rc::gen::arbitrary<bool>();
        const Content content{is_data ? Content::Kind::data : Content::Kind::text,
                              is_data && *rc::gen::arbitrary<bool>() ? any_bytes(1, 300)
                                                                     : to_bytes(any_text())};
        const Bytes record = encode_record(Message{.content = content});
        RC_ASSERT(record.size() <= heading + content.bytes.size());
        RC_ASSERT(std::get<Message>(decode_record(record).value()).content == content);
        const Bytes relayed = encode_record(Relay{.message = {.content = content}});
        RC_ASSERT(std::get<Relay>(decode_record(relayed).value()).message.content == content);
    });
}

TEST_CASE("a message of a model that we lack is not misread") {
    Bytes record = encode_record(Message{.content = {.bytes = to_bytes("See you at the hut")}});
    CHECK(record.front() == 0x42);
    record.front() = 0x44;
    CHECK_FALSE(decode_record(record));
}

// Nodes of every version must agree on these bytes: if they change, the model needs a new id.
TEST_CASE("the examples in docs/internals/compression.md") {
    for (const auto& [text, packed] : std::vector<std::pair<std::string, std::string>>{
             {"We are at the hut and will start down in an hour.",
              "cfe61848dfb533b2bc6d6ecb9b886d"},
             {"Tank 2 at 82%, pump on, battery 12.6 V", "b5b6ff4045778976ad067813b04cb572"},
             {R"({"temp":21.4,"hum":63,"batt":3.71})", "fd241850fdc8ba44ac88"},
             {"52.520008,13.404954", "ed5847c963477b154563a2"},
             {"Die Pumpe läuft wieder.", "22837ff5c9355f7a051ad3be8dcf2ef5ab2f"},
             {"Насос остановился, нужна помощь.",
              "0332af32a54c9a4287c71d348a837c970ec25a3bff21bf84942a"},
             {"水泵已经停止，请派人检查。",
              "0426950c55c3ae27cebeb496791bfbc8491005f5dcd10cea836e587340"},
             {"On my way 👍", "9903b5ee93cc9b"},
         }) {
        CHECK(to_hex(pack_text(text)) == packed);
        CHECK(unpack_text(from_hex(packed).value()) == text);
    }
}

// These bytes were worked out from docs/internals/compression.md alone.
TEST_CASE("texts of many scripts and many characters are packed as specified") {
    CHECK(to_hex(pack_text("“Ärger” – ☀ 한글 ЖЯя\n~")) ==
          "0112c4b2130e30f91d4fc0c7ca4ad51ca3defc89d7ce05ff2319b2af");
    std::u32string varied;
    for (unsigned place = 0; place < 600; ++place) {
        varied += static_cast<char32_t>(0x400 + (place * 7 % 300));
        varied += std::u32string_view(U"Ab ").at(place % 3);
    }
    const Bytes packed = pack_text(encode_utf8(varied));
    CHECK(packed.size() == 664);
    CHECK(to_hex(hash(packed)).starts_with("f8a815cbd093e0da"));
}

} // namespace
} // namespace gcs::protocol
