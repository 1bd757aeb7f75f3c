#include "modem/pdu/shift_tables.hpp"

#include <algorithm>
#include <cassert>
#include <string>
#include <string_view>
#include <vector>

namespace gcs::modem::gsm7 {
namespace {

using namespace std::string_view_literals;

constexpr std::u32string_view default_layout = U"@£$¥èéùìòÇ\nØø\rÅå"
                                               U"Δ_ΦΓΛΩΠΨΣΘΞ\x1BÆæßÉ"
                                               U" !\"#¤%&'()*+,-./"
                                               U"0123456789:;<=>?"
                                               U"¡ABCDEFGHIJKLMNO"
                                               U"PQRSTUVWXYZÄÖÑÜ§"
                                               U"¿abcdefghijklmno"
                                               U"pqrstuvwxyzäöñüà";

/// Hindi's locking table. Unicode gives the nine Indian scripts parallel blocks, and their locking
/// tables are parallel too. So each script's table is this one, moved to its own block.
constexpr std::u32string_view devanagari_layout =
    U"\u0901\u0902\u0903\u0905\u0906\u0907\u0908\u0909\u090A\u090B\n\u090C\u090D\r\u090E\u090F"
    U"\u0910\u0911\u0912\u0913\u0914\u0915\u0916\u0917"
    U"\u0918\u0919\u091A\x1B\u091B\u091C\u091D\u091E"
    U" !\u091F\u0920\u0921\u0922\u0923\u0924)(\u0925\u0926,\u0927.\u0928"
    U"0123456789:;\u0929\u092A\u092B?"
    U"\u092C\u092D\u092E\u092F\u0930\u0931\u0932\u0933"
    U"\u0934\u0935\u0936\u0937\u0938\u0939\u093C\u093D"
    U"\u093E\u093F\u0940\u0941\u0942\u0943\u0944\u0945"
    U"\u0946\u0947\u0948\u0949\u094A\u094B\u094C\u094D"
    U"\u0950abcdefghijklmno"
    U"pqrstuvwxyz\u0972\u097B\u097C\u097E\u097F";
constexpr char32_t devanagari_block = 0x0900;

constexpr std::u32string_view urdu_layout =
    U"\u0627\u0622\u0628\u067B\u0680\u067E\u06A6\u062A\u06C2\u067F\n\u0679\u067D\r\u067A\u067C"
    U"\u062B\u062C\u0681\u0684\u0683\u0685\u0686\u0687"
    U"\u062D\u062E\u062F\x1B\u068C\u0688\u0689\u068A"
    U" !\u068F\u068D\u0630\u0631\u0691\u0693)(\u0699\u0632,\u0696.\u0698"
    U"0123456789:;\u069A\u0633\u0634?"
    U"\u0635\u0636\u0637\u0638\u0639\u0641\u0642\u06A9"
    U"\u06AA\u06AB\u06AF\u06B3\u06B1\u0644\u0645\u0646"
    U"\u06BA\u06BB\u06BC\u0648\u06C4\u06D5\u06C1\u06BE"
    U"\u0621\u06CC\u06D0\u06D2\u064D\u0650\u064F\u0657"
    U"\u0654abcdefghijklmno"
    U"pqrstuvwxyz\u0655\u0651\u0653\u0656\u0670";
constexpr std::u32string_view urdu_signs =
    U"\u0600\u0601\u06F0\u06F1\u06F2\u06F3\u06F4\u06F5\u06F6\u06F7\u06F8\u06F9"
    U"\u060C\u060D\u060E\u060F\u0610\u0611\u0612\u0613\u0614\u061B\u061F\u0640"
    U"\u0652\u0658\u066B\u066C\u0672\u0673\u06CD\u06D4";

struct IndianScript {
    char32_t block;
    /// For the six septets of the locking table at which the scripts are not parallel.
    std::u32string_view own_letters;
    /// What follows the digits in the single shift table.
    std::u32string_view rare_signs;
};

constexpr auto indian_scripts = std::to_array<IndianScript>({
    // Bengali
    {0x0980, U"\u09CE\u09D7\u09DC\u09DD\u09F0\u09F1",
     U"\u09DF\u09E0\u09E1\u09E2\u09E3\u09F2\u09F3\u09F4\u09F5\u09F6\u09F7\u09F8\u09F9\u09FA"},
    // Gujarati
    {0x0A80, U"\u0AD0\u0AE0\u0AE1\u0AE2\u0AE3\u0AF1", U""},
    // Hindi
    {0x0900, U"\u0950\u0972\u097B\u097C\u097E\u097F",
     U"\u0951\u0952\u0953\u0954\u0958\u0959\u095A\u095B\u095C\u095D"
     U"\u095E\u095F\u0960\u0961\u0962\u0963\u0970\u0971"},
    // Kannada
    {0x0C80, U"\u0CD5\u0CD6\u0CE0\u0CE1\u0CE2\u0CE3", U"\u0CDE\u0CF1\u0CF2"},
    // Malayalam
    {0x0D00, U"\u0D57\u0D60\u0D61\u0D62\u0D63\u0D79",
     U"\u0D70\u0D71\u0D72\u0D73\u0D74\u0D75\u0D7A\u0D7B\u0D7C\u0D7D\u0D7E\u0D7F"},
    // Oriya
    {0x0B00, U"\u0B56\u0B57\u0B60\u0B61\u0B62\u0B63", U"\u0B5C\u0B5D\u0B5F\u0B70\u0B71"},
    // Punjabi
    {0x0A00, U"\u0A51\u0A70\u0A71\u0A72\u0A73\u0A74", U"\u0A59\u0A5A\u0A5B\u0A5C\u0A5E\u0A75"},
    // Tamil
    {0x0B80, U"\u0BD0\u0BD7\u0BF0\u0BF1\u0BF2\u0BF9",
     U"\u0BF3\u0BF4\u0BF5\u0BF6\u0BF7\u0BF8\u0BFA"},
    // Telugu
    {0x0C00, U"\u0C55\u0C56\u0C60\u0C61\u0C62\u0C63",
     U"\u0C58\u0C59\u0C78\u0C79\u0C7A\u0C7B\u0C7C\u0C7D\u0C7E\u0C7F"},
});

Table table_of(std::u32string_view layout) {
    Table table{};
    assert(layout.size() == table.size());
    std::ranges::copy(layout, table.begin());
    return table;
}

/// A copy of `table` in which `septets[i]` stands for `characters[i]`.
Table with(Table table, std::string_view septets, std::u32string_view characters) {
    assert(characters.size() <= septets.size());
    for (std::size_t place = 0; place < characters.size(); ++place) {
        table.at(static_cast<std::size_t>(septets[place])) = characters[place];
    }
    return table;
}

Table default_single_shift() {
    return with({}, "\x0A\x14\x28\x29\x2F\x3C\x3D\x3E\x40\x65", U"\f^{}\\[~]|€");
}

/// The single shift tables of the Indian scripts and of Urdu hold the Latin capitals and the
/// punctuation for which their locking tables have no room. Their own signs fill the gaps in turn.
Table asian_single_shift(std::u32string_view own_signs) {
    const Table punctuation = with(
        default_single_shift(),
        "\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0B\x0C\x0E\x0F\x10\x11\x12\x13\x15\x16\x17\x18"sv,
        U"@£$¥¿\"¤%&'*+-/<=>¡¡_#*");
    return with(with(punctuation, "ABCDEFGHIJKLMNOPQRSTUVWXYZ", U"ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
                "\x19\x1A\x1C\x1D\x1E\x1F !\"#$%&'*+,-.0123456789:;?", own_signs);
}

Language indian_language(const IndianScript& script) {
    Table locking = table_of(devanagari_layout);
    for (char32_t& character : locking) {
        character += character >= devanagari_block ? script.block - devanagari_block : 0;
    }
    // The two dandas, which Bengali's table alone leaves out.
    std::u32string signs = &script == &indian_scripts.front() ? U"" : U"\u0964\u0965";
    constexpr char32_t place_of_zero = 0x66;
    for (char32_t digit = 0; digit < 10; ++digit) {
        signs.push_back(script.block + place_of_zero + digit);
    }
    return {with(locking, "\x60\x7B\x7C\x7D\x7E\x7F", script.own_letters),
            asian_single_shift(signs.append(script.rare_signs))};
}

std::vector<Language> all_languages() {
    const Table locking = table_of(default_layout);
    const Table single = default_single_shift();
    std::vector<Language> languages{
        {locking, single},
        // Turkish
        {with(locking, "\x04\x07\x0B\x0C\x1C\x1D\x40\x60", U"€ıĞğŞşİç"),
         with(single, "GIScgis", U"ĞİŞçğış")},
        // Spanish
        {locking, with(single, "\x09\x41\x49\x4F\x55\x61\x69\x6F\x75", U"çÁÍÓÚáíóú")},
        // Portuguese
        {with(locking,
              "\x04\x06\x07\x08\x09\x0B\x0C\x0E\x0F\x12\x13\x14\x15\x16\x17\x18\x19\x1A\x1C\x1D\x1E"
              "\x24\x40\x5B\x5C\x5D\x60\x7B\x7C\x7D",
              U"êúíóçÔôÁáªÇÀ∞^\\€Ó|ÂâÊºÍÃÕÚ~ãõ`"),
         with(single,
              "\x05\x09\x0B\x0C\x0E\x0F\x12\x13\x15\x16\x17\x18\x19\x1F\x41\x49\x4F\x55\x5B\x5C\x61"
              "\x69\x6F\x75\x7B\x7C\x7F",
              U"êçÔôÁáΦΓΩΠΨΣΘÊÀÍÓÚÃÕÂíóúãõâ")}};
    std::ranges::transform(indian_scripts, std::back_inserter(languages), indian_language);
    languages.push_back({table_of(urdu_layout), asian_single_shift(urdu_signs)});
    assert(languages.size() == language_count);
    return languages;
}

} // namespace

const Language& language(std::size_t number) {
    static const std::vector<Language> languages = all_languages();
    return languages.at(number);
}

} // namespace gcs::modem::gsm7
